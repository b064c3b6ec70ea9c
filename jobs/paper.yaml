# The paper's study on its own graph, at both of its VaR levels. The second level solves nothing new.
# Add risk.scenarios=20000 to take most of the sampling error out of the comparison with the published payoffs.
network: paper

risk:
  epsilon: 0.06
  beta1: 0.08

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      risk.beta: 0.08,0.15
