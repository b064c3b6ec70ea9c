# How the answer moves with the VaR level and the accuracy. A smaller epsilon solves only the extra scenarios.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      risk.epsilon: 0.06,0.03
      risk.beta: 0.05,0.08,0.15
