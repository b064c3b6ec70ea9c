# The paper's study at both of its VaR levels, on the ten-vertex stand-in. The second level solves nothing new.
network: ten_vertex

risk:
  epsilon: 0.06
  beta1: 0.08

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      risk.beta: 0.08,0.15
