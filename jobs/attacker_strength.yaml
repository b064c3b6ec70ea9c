# How strong must an attacker be before sensors help, and before the best place for them changes?
# For your own network, add network.path=FILE network.target=VERTEX.
network: ieee118

attack:
  vary_energy: true
