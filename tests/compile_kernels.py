"""Fill the cache of compiled code, so that no test process sits waiting for it."""

from concurrent.futures import ProcessPoolExecutor

import networkx as nx

import sensorgame


def compile_for(model):
    sensorgame.place(nx.path_graph(5), 0, sensors=2, model=model, energy=10.0, scenarios=2)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(compile_for, ("consensus", "second_order")))
