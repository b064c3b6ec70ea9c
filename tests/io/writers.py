"""Random graphs, and every format and dialect to write them in. Libraries do the writing where they can."""

import csv
import io

import networkx as nx
import numpy as np
import openpyxl
import scipy.io
import scipy.sparse

AWKWARD_LABELS = ["010", "10", "1e3", "no", "Malmö", "Pump#2", "a,b", "x;y", "New York", 'the "A"', "NaN", "-1", "R&D"]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"]


def random_graph(random, labelled):
    """Connected, with labels 1..n unless `labelled`. Each weight has four decimals, so none reads as thousands."""
    size = random.randint(3, 12)
    labels = random.sample(AWKWARD_LABELS, size) if labelled else [str(number + 1) for number in range(size)]
    pairs = [(labels[end], labels[random.randrange(end)]) for end in range(1, size)]
    pairs += [random.sample(labels, 2) for _ in range(random.randint(0, size))]
    graph = nx.Graph()
    graph.add_nodes_from(labels)
    graph.add_weighted_edges_from((u, v, (10 * random.randint(1, 99_999) + 3) / 10_000) for u, v in pairs)
    return graph


def shuffled_edges(graph, random):
    edges = [(*random.sample([u, v], 2), weight) for u, v, weight in graph.edges(data="weight")]
    random.shuffle(edges)
    return edges


def as_saved(text, random):
    return text.replace("\n", random.choice(["\n", "\r\n", "\r"])).encode(random.choice(ENCODINGS))


def delimited(rows, random, separator=None):
    separator = separator or random.choice(",;\t| ")
    mark = random.choice(".,") if separator != "," else "."
    stream = io.StringIO()
    quoting = random.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    for row in rows:
        cells = [str(cell).replace(".", mark) if isinstance(cell, float) else cell for cell in row]
        # Without a header, nothing tells an unquoted comma or semicolon from the separator.
        risky = any(isinstance(cell, str) and {",", ";"} & set(cell) for cell in row)
        csv.writer(
            stream, delimiter=separator, lineterminator="\n", quoting=csv.QUOTE_ALL if risky else quoting
        ).writerow(cells)
        stream.write(random.choice(["", "", "", "\n", f"{separator * 2}\n"]))
    return as_saved(stream.getvalue(), random)


def workbook(rows, random):
    book, stream, margin = openpyxl.Workbook(), io.BytesIO(), [None] * random.randint(0, 2)
    for row in rows:
        book.active.append([*margin, *row])
    book.save(stream)
    return stream.getvalue()


def edge_rows(graph, random):
    rows = shuffled_edges(graph, random)
    if random.random() < 0.3:
        rows += [(v, u, weight) for u, v, weight in rows]
    if random.random() < 0.3:
        return rows
    ends = random.choice([("source", "target"), ("From", "To"), ("From Bus", "To Bus"), ("bus0", "bus1")])
    case = random.choice([str.upper, str.lower, str.title])
    rows = [("id", *map(case, (*ends, "weight"))), *((number, *row) for number, row in enumerate(rows))]
    columns = random.sample(range(4), 4)
    title = [["Lines of the northern grid"]] * random.randint(0, 1)
    return title + [[row[column] for column in columns] for row in rows]


def array(graph, random):
    adjacency = nx.to_numpy_array(graph)
    return random.choice([adjacency, np.diag(adjacency.sum(axis=1)).round(4) - adjacency])


def matrix_rows(graph, random):
    return array(graph, random).tolist()


def labelled_matrix_rows(graph, random):
    corner = random.choice([[""], ["node"], []])
    return [[*corner, *graph], *([label, *row] for label, row in zip(graph, matrix_rows(graph, random), strict=True))]


def through(write, *arguments, **options):
    stream = io.BytesIO()
    write(stream, *arguments, **options)
    return stream.getvalue()


def matrix_market(graph, random):
    matrix = random.choice([np.asarray, scipy.sparse.coo_array])(array(graph, random))
    return as_saved(
        through(scipy.io.mmwrite, matrix, symmetry=random.choice(["general", "symmetric"])).decode(), random
    )


def npy(graph, random):
    return through(np.save, array(graph, random).astype(random.choice(["<f8", ">f8"]), order=random.choice("CF")))


def mat(graph, random):
    matrix = random.choice([np.asarray, scipy.sparse.csc_array])(array(graph, random))
    variables = random.choice([{"A": matrix, "n": 3, "note": "text"}, {"Problem": {"A": matrix, "name": "x"}}])
    return through(scipy.io.savemat, variables, do_compression=random.random() < 0.5)


def graph_file(generate):
    def write(graph, random):
        kind = random.choice([nx.Graph, nx.DiGraph, nx.MultiGraph])
        return as_saved("\n".join(generate(kind(graph))), random)

    return write


def matpower(graph, random):
    gap, end = random.choice(["\t", " ", ", "]), random.choice([";\n", "\n", "; % it's ] a note\n", "; "])
    buses = "".join(gap.join([label, "1", *["0"] * 11]) + end for label in graph)
    branches = ""
    for u, v, weight in shuffled_edges(graph, random):
        x, tap = random.choice([(repr(1 / weight), "0"), (f"1 / {weight}", "1"), (f"1/({weight} * 2)", "sqrt(4)")])
        branches += gap.join([u, v, "0.01", x, "0", "0", "0", "0", tap, "-0", "1", "-360", "360"]) + end
    return as_saved(f"function mpc = case\nmpc.bus = [\n{buses}];\nmpc.branch = [{branches}\n];\n", random)


def epanet(graph, random):
    """Equal pipes whose lengths are the inverse weights, which gives the weights up to one factor."""
    case = random.choice([str.upper, str.lower])
    pipes = [f" p{u}-{v}\t{u} {v} {1 / weight} 12 100 ;x\n" for u, v, weight in shuffled_edges(graph, random)]
    sections = [case("[pipes]\n") + "".join(pipes), case("[junctions]\n") + "".join(f"{label} 0\n" for label in graph)]
    random.shuffle(sections)
    return as_saved("".join(sections), random)


def table(rows, save):
    return lambda graph, random: save(rows(graph, random), random)


# The file's name, whether it can hold any label, and its writer.
FORMATS = {
    "edge list": ("n.csv", True, table(edge_rows, delimited)),
    "numbered edge list": ("n.txt", False, table(edge_rows, delimited)),
    "edge list workbook": ("n.xlsx", True, table(edge_rows, workbook)),
    "matrix": ("n.csv", False, table(matrix_rows, delimited)),
    "labelled matrix": ("n.csv", True, table(labelled_matrix_rows, delimited)),
    "numbered matrix": ("n.csv", False, table(labelled_matrix_rows, delimited)),
    "matrix workbook": ("n.xlsx", True, table(labelled_matrix_rows, workbook)),
    "matrix market": ("n.mtx", False, matrix_market),
    "npy": ("n.npy", False, npy),
    "mat": ("n.mat", False, mat),
    "graphml": ("n.graphml", True, graph_file(nx.generate_graphml)),
    "gml": ("n.gml", True, graph_file(nx.generate_gml)),
    "matpower": ("n.m", False, matpower),
    "epanet": ("n.inp", False, epanet),
}
