import json
import math
from contextlib import suppress
from random import Random

import networkx as nx
import numpy as np
import pytest
from pypower.case14 import case14
from pypower.ext2int import ext2int
from pypower.makeYbus import makeYbus

from sensorgame.errors import InputError
from sensorgame.io.examples import example_graph
from sensorgame.io.grids.reading import example_grid_data, read_grid_data
from sensorgame.io.reading import read_network
from sensorgame.settings.reading import ReadSettings
from tests.io.raw_writer import raw_text
from tests.io.support import REAL_NETWORKS, needs_real_networks, read_quietly, saved, weights, with_notices
from tests.io.test_fuzz import mutated
from tests.io.writers import delimited, workbook

PSSE = REAL_NETWORKS / "psse"
FACTS = json.loads((PSSE / "facts.json").read_text()) if PSSE.is_dir() else {"absent": None}
DYR = """\
// a comment
1 'GENROU' 1  6 0.03 0.4 0.05
   6.5 1.5 1.8 1.7 0.31 0.55 0.25 0.06 0 0 / the rest is a comment: 9 'GENCLS'
1 'SEXS' 1 0.1 10 100 0.1 0 3 /
2, 'GENSAL', '1 ', 5, 0.05, 0.1, 3.5, 0, 1.1, 0.7, 0.32D0, 0.2, 0.1, 0, 0/
3 'GENCLS' 1 2.5 4 /
3 'GENCLS' OFF 9 9 /
6 'REGCA1' 1 0 0.02 /
"""


def data(folder, text=None, dynamics=None, name="m.dyr"):
    path = saved(folder, text or raw_text(), "case.raw")
    return with_notices(read_grid_data, path, dynamics and saved(folder, dynamics, name), ReadSettings())[0]


def added_admittance(folder, revision=33, **more):
    """What some records add between buses 1, 13 and 14, with any star point eliminated."""
    whole = data(folder, raw_text(revision=revision, **more)).case.admittance().toarray()
    if len(whole) > 14:
        whole = whole[:14, :14] - np.outer(whole[:14, 14], whole[14, :14]) / whole[14, 14]
    return (whole - data(folder).case.admittance().toarray())[np.ix_([0, 12, 13], [0, 12, 13])]


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize("gap", [", ", "  ", "\t"])
@pytest.mark.parametrize("revision", range(30, 36))
def test_every_revision_gives_the_case(revision, gap, tmp_path):
    text = raw_text(revision=revision, gap=gap)
    found, internal = data(tmp_path, text), ext2int(case14())
    assert found.case.admittance().toarray() == pytest.approx(
        makeYbus(100, internal["bus"], internal["branch"])[0].toarray()
    )
    assert found.case.loads[:, 0] * 100 == pytest.approx(internal["bus"][:, 2:4] @ [1, 1j])
    assert found.case.voltages == pytest.approx(example_grid_data("ieee14", None).case.voltages)
    assert (found.frequency, found.names["7"], found.case.generator_ids) == (50, "O'HARE /7, A", ("1",) * 5)
    assert weights(read_network(saved(tmp_path, text, "download"))) == pytest.approx(weights(example_graph("ieee14")))


@pytest.mark.parametrize(
    ("codes", "impedance", "first", "second"),
    [
        ("1,1,1, 0.001,-0.004", "0.015,0.02", "1.05,,30", "0.98"),
        ("2,2,1, 0.001,-0.004", "0.03,0.04,200", "105,,30", "98"),
        # 6 MW of load loss on 200 MVA, and 64 kW of no-load loss at 80 kV.
        (f"3,3,2, 64000,{0.32 * math.hypot(0.001, 0.004)}", "6e6,0.05,200", "1.3125,80,30", "0.49,200"),
    ],
)
def test_every_code_gives_the_same_transformer(codes, impedance, first, second, tmp_path):
    found = added_admittance(tmp_path, transformer=f"1,14,,'1',{codes}\n{impedance}\n{first}\n{second}")
    series, ratios = 1 / (0.015 + 0.02j), np.array([1 / (1.05 * np.exp(1j * np.pi / 6)), 0, -1 / 0.98])
    assert found == pytest.approx(series * np.outer(ratios.conj(), ratios) + np.diag([0.001 - 0.004j, 0, 0]))


@pytest.mark.parametrize(("status", "pair", "reactance"), [(2, (0, 2), 0.4), (3, (0, 1), 0.3), (4, (1, 2), 0.5)])
def test_two_of_three_windings_have_the_filed_impedance(status, pair, reactance, tmp_path):
    record = f"1,13,14,'1',1,2,1,0,0,2,'T',{status}\n0,0.3,100, 0,0.25,50, 0,0.8,200\n1\n1\n1"
    assert added_admittance(tmp_path, transformer=record)[pair] == pytest.approx(1j / reactance)


@pytest.mark.parametrize(
    ("revision", "before", "table"),
    [(33, 12, "7, 0.9,1, 1.1,3"), (34, 21, "7, 0.9,1,0\n1.1,3,0, 0,0,0"), (35, 22, "7, 0.9,1,0, 1.1,3,0, 0,0,0")],
)
def test_an_impedance_correction_table_is_applied(revision, before, table, tmp_path):
    found = added_admittance(tmp_path, revision, transformer=f"1,14\n0,0.1\n1{',0' * before},7\n1", correction=table)
    assert found[0, 2] == pytest.approx(1j / 0.2)


def test_switching_devices_and_end_shunts(tmp_path):
    switches = f"1,14,'1',0.001{',0' * 12},1\n1,13,'1',0.001{',0' * 12},0"
    assert added_admittance(tmp_path, 34, switching=switches)[0] == pytest.approx([-1000j, 0, 1000j])
    found = added_admittance(tmp_path, branch="1,13,,,1,,,,,0.1,0.2,0.3,0.4")
    assert found.diagonal() == pytest.approx([0.1 - 0.8j, 0.3 - 0.6j, 0])


def test_every_part_of_a_load(tmp_path):
    found = data(tmp_path, raw_text(revision=34, load="7,'1',1,1,1, 10,20, 30,40, 50,-60, 1,1,0, 4,5,1"))
    assert found.case.loads[6] == pytest.approx([0.06 + 0.15j, 0.3 + 0.4j, 0.5 + 0.6j])


def test_machine_records(tmp_path):
    found = data(tmp_path, dynamics=DYR)
    assert found.machines.inertias.tolist() == [6.5, 3.5, 2.5]
    assert found.machines.dampings.tolist() == [1.5, 0, 4]
    assert found.machines.impedances.tolist() == [0.31j, 0.32j, 0.3j]
    assert "exciters (1: SEXS) and inverters (1: REGCA1)" in found.assumptions[0]
    assert "2 generators with 0 MW" in found.assumptions[1]


@pytest.mark.parametrize("seed", range(8))
def test_a_table_of_machines_in_any_dialect(seed, tmp_path):
    random = Random(seed)
    header = ["Bus", "ID", "Rating (MVA)", "H (s)", "D", random.choice(["X'd", "Xd'", "xdp", "X\u2019d (pu)"]), "Xd"]
    rows = [["Machines"], header, [1, 1, 615, 5.1484, 2, 0.2995, 1.8], [2, 1, 60, 6.5, 0, 0.185, 1.7]]
    found = data(tmp_path, dynamics=(delimited if seed else workbook)(rows, random), name="m.txt")
    assert found.case.ratings.tolist() == [615, 60, 100, 100, 100]
    assert found.machines.inertias.tolist() == [5.1484, 6.5]
    assert found.machines.impedances.tolist() == [0.2995j, 0.185j]


@pytest.mark.parametrize(
    ("text", "told"),
    [
        (raw_text()[:2500].rpartition("\n")[0], r"case.raw, line \d+: the file ends in the \w+ data"),
        (raw_text().partition("0 / END OF FACTS")[0], "cut short"),
        (raw_text().replace("33", "29", 1), "line 1: this is revision 29, and 30 to 35"),
        (raw_text().replace("0, 100.0, 33, 0, 1, 50.0", "0, 100.0"), "does not state the revision"),
        (raw_text().replace("0, 100.0, 33", "1, 100.0, 33"), "changes to another case"),
        (b"FuP_pHySPCD%\0\0\0", r"binary PSS/E case.*\.raw"),
        (raw_text(load="99,'1',1,1,1,5,5"), r"line \d+: bus 99 is not among"),
        (raw_text(branch="1,2,'2',0.1,x"), "field 5 is 'x'"),
        (raw_text(bus="15,'A',100,1", load="15,'1',1,1,1,5,5"), "line 18: the grid is in islands.*type 4"),
        (raw_text().replace("100.0, 3,", "100.0, 2,"), "no slack bus"),
        ("from,to\n1,2\n", "does not start as a PSS/E"),
    ],
    ids=lambda value: value if len(value) < 60 and isinstance(value, str) else "",
)
def test_bad_cases(text, told, tmp_path):
    with pytest.raises(InputError, match=told):
        data(tmp_path, text)


@pytest.mark.parametrize(
    ("dynamics", "name", "told"),
    [
        (DYR + "99 'GENCLS' 1 3 0 /", "m.dyr", "m.dyr, line 9: this machine is on bus 99"),
        ("101 'GENCLS' 1 3 0 /\n4 'GENCLS' 1 3 0 /", "m.dyr", "another case"),
        (DYR[:60], "m.dyr", "line 2: .*cut short"),
        (DYR.replace("0 3 /", "0 3"), "m.dyr", "line 4: .*runs into a GENSAL"),
        (DYR + "3 'GENCLS' 1 3 0 /", "m.dyr", "line 9: .*already has a machine, on line 6"),
        ("1 'GENROU' 1 3 0 /", "m.dyr", "GENROU has 14 parameters"),
        ("1 'GENCLS' 1 -3 0 /", "m.dyr", "H of machine 1 '1' is -3"),
        ("1 'SEXS' 1 3 0 /", "m.dyr", "nothing can swing"),
        ("bus,H,x\n1,3,0.2\n", "m.csv", "which column is X'd"),
        ("404: Not Found", "m.dyr", "failed download"),
    ],
)
def test_bad_machines(dynamics, name, told, tmp_path):
    with pytest.raises(InputError, match=told):
        data(tmp_path, dynamics=dynamics, name=name)


@pytest.mark.parametrize("count", [150, pytest.param(1500, marks=pytest.mark.slow)])
def test_damaged_files_give_a_case_or_an_error(count, tmp_path):
    random, read = Random(count), 0
    three = "1,13,14,'1',2,3,2,10,0.01,2,'T',1\n9,0.3,100, 9,0.25,50, 9,0.8,200\n100\n100\n100"
    texts = [raw_text(revision=revision, transformer=three, dc="'D',1\n4,1\n5,1").encode() for revision in (30, 33, 35)]
    for _ in range(count):
        text, dynamics = random.choice(texts), DYR.encode()
        text, dynamics = (
            (mutated(text, random), dynamics) if random.random() < 0.7 else (text, mutated(dynamics, random))
        )
        with suppress(InputError):
            found = data(tmp_path, text or b" ", dynamics or b" ")
            assert np.isfinite(found.case.admittance().data).all()
            assert np.isfinite(found.machines.impedances).all()
            read += 1
    assert 0.1 * count < read < 0.9 * count


@needs_real_networks
@pytest.mark.parametrize("name", FACTS)
def test_real_files_match_an_independent_reader(name):
    graph, facts = read_quietly(PSSE / name), FACTS[name]
    assert (len(graph), graph.size()) == (facts["vertices"], facts["edges"])
    assert nx.number_connected_components(graph) == facts["components"]
    assert f"revision {facts['revision']}" in " ".join(graph.graph["description"])
