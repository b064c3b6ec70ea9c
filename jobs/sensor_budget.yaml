# A planner's question: what does each further unit of budget buy, for the whole network?
# For your own, add network.path=FILE, sensors.cost=TABLE, attack.energy=BOUND and 'sensors.budget=range(10,60,10)'.
network: ieee14

targets:
  vertices: all
  combine: worst

attack:
  energy: 1.0e+4

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      sensors.budget: 1,2,3,4
