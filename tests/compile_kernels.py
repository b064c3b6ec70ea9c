"""Fill the cache of compiled code, so that no test process sits waiting for it."""

import networkx as nx

import sensorgame

if __name__ == "__main__":
    for model in ("consensus", "second_order"):
        sensorgame.place(nx.path_graph(5), 0, sensors=2, model=model, energy=10.0, scenarios=2)
