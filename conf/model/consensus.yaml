name: consensus
