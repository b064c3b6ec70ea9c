# Where every run starts. Each key's default is in sensorgame/settings/keys.py; `sensorgame --cfg job` shows them.
defaults:
  - network: ten_vertex
  - model: consensus
  - solver: frequency
  - cluster: local

hydra:
  job:
    name: sensorgame
