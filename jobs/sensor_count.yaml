# A planner's question: how much does each further sensor lower the risk?
# For your own network, add network.path=FILE network.target=VERTEX; for more sensors, 'sensors.count=range(1,7)'.
network: ieee14

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      sensors.count: 1,2,3
