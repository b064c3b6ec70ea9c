import csv
import json
import re
import subprocess
import sys
from dataclasses import replace

import pytest

import sensorgame as sg
from sensorgame.cli.main import main
from sensorgame.io.examples import example_graph
from sensorgame.report.figures import catalog
from sensorgame.report.page.study import write_report
from sensorgame.report.text import percent
from sensorgame.solvers import worst_attack as worst
from sensorgame.study import baselines
from tests.report.support import HOSTILE, mixed, ten_vertex, text_of, write_hostile_network

QUICK = ["risk.scenarios=30", "check.enabled=false", "hydra.run.dir=out"]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def _no_pictures(monkeypatch):
    """For the tests of wording, which need not wait for the drawing."""
    monkeypatch.setattr("sensorgame.report.page.study.draw", lambda result, name: name)
    monkeypatch.setattr("sensorgame.report.page.study.publish_figure", lambda figure, name, folder: name)


def page_of(result, folder):
    write_report(result, folder)
    return text_of(folder / "report.html")


def files_under(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_page_leads_with_the_answer_and_then_shows_why(tmp_path):
    text = page_of(mixed(), tmp_path)
    in_order = [
        "Place the sensor at vertex 6.",
        "Moving the sensor at random between 6 (98.7%) and 2 (1.35%) would lower the risk by only 0.0416%",
        "With 92% confidence the risk is between",
        "6: sensor",
        "∞ R: the target feels it first",
        "92% interval",
        "Its impact there, 1.4904, has rank 381 of 448",
        "of the computed impact",
        "Best for the nominal model",
        "Most central vertices 3 unbounded",
        f"numpy {mixed().versions['numpy']}",
        "risk.beta=0.15 *",
    ]
    assert re.search(".*".join(map(re.escape, in_order)), text)
    markup = (tmp_path / "report.html").read_text("utf-8")
    assert set(re.findall(r'(?:href|src)="([^#"][^"]*)"', markup)) == {"data:,"}
    ids = re.findall(r' id="([^"]*)"', markup)
    assert len(ids) == len(set(ids))
    for name in catalog.FIGURES.keys() - {"strength", "paper", "ranking", "poles"}:
        pdf = (tmp_path / "figures" / f"{name}.pdf").read_bytes()
        assert pdf.startswith(b"%PDF")
        assert not re.search(rb"/BaseFont|/Type3|/Subtype /Image", pdf)


@pytest.mark.usefixtures("_no_pictures")
def test_aggregate_writes_the_page_and_leaves_the_store_alone(tmp_path, capsys):
    words = [*QUICK, "sensors.count=2", "attack.energy=300"]
    assert main(["solve", *words]) == 0
    before = files_under(tmp_path / "sensorgame-store")
    assert main(["aggregate", *words]) == 0
    assert "report.html" in capsys.readouterr().out
    answer = json.loads((tmp_path / "out" / "result.json").read_text())
    assert ["3", "7"] not in answer["placements"]
    assert re.search(r"Most central vertices 3 and 7 1\.0\d+ The rec", text_of(tmp_path / "out" / "report.html"))
    assert answer["solved"] == 0
    assert not [key for key in answer if key.startswith("_")]
    assert files_under(tmp_path / "sensorgame-store") == before


@pytest.mark.slow
def test_switched_off_it_imports_no_drawing_library_and_leaves_no_stale_page(tmp_path):
    stale = [tmp_path / "out" / "report.html", tmp_path / "out" / "figures" / "beta.pdf"]
    stale[1].parent.mkdir(parents=True)
    for path in stale:
        path.write_text("of another run")
    words = [*QUICK, "report.enabled=false"]
    code = f"import sys; from sensorgame.cli.main import main; sys.exit(main({words}) or 'matplotlib' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)
    assert not any(path.exists() for path in stale)


def test_a_failure_to_draw_keeps_the_answer(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(catalog.FIGURES, "network", lambda result: 1 / 0)
    assert main(QUICK) == 0
    printed = capsys.readouterr()
    assert "report.html could not be written (ZeroDivisionError" in printed.err
    assert "Files: result.json, payoff.csv in" in printed.out
    assert json.loads((tmp_path / "out" / "result.json").read_text())["target"] == "5"


def test_labels_stay_text_in_the_page_the_table_and_the_terminal(tmp_path, capsys):
    write_hostile_network(tmp_path / "net.csv")
    assert main([*QUICK, "network.path=net.csv", "network.target=$x$"]) == 0
    printed = capsys.readouterr()
    page = tmp_path / "out" / "report.html"
    for label in HOSTILE.values():
        assert label in text_of(page)
        assert label in printed.out
    assert printed.err == ""
    assert "<script" not in page.read_text("utf-8")
    assert "shows boxes" in text_of(page)
    header, *rows = csv.reader((tmp_path / "out" / "payoff.csv").read_text("utf-8").splitlines())
    assert {"<script>", "[red]", "${oc.env:HOME}"} <= set(header) & {row[0] for row in rows}
    assert "'=1+1" in [row[0] for row in rows]
    assert '"=1+1"' in header


def test_the_papers_own_graph_is_shown_beside_its_published_payoffs(tmp_path):
    assert main([*QUICK, "network=paper"]) == 0
    assert re.search(r"Beside the paper.*Published.*10 6 0.08 1.5055 1\.5", text_of(tmp_path / "out" / "report.html"))
    assert (tmp_path / "out" / "figures" / "paper.pdf").exists()


@pytest.mark.usefixtures("_no_pictures")
def test_two_answers_that_differ_lead_the_page_and_neither_is_endorsed(tmp_path):
    text = page_of(sg.place(example_graph("ieee118"), 55, scenarios=60), tmp_path)
    assert re.search(r"depends on the attacker.*56 1\.\d+ unbounded 59 2\d\.\d+ 2\d\d\.\d+ None", text[:600])
    assert "Depends on the attacker" in text
    assert 'class="verdict"' not in (tmp_path / "report.html").read_text("utf-8")


def test_an_unbounded_game_says_what_would_bound_it(tmp_path):
    text = page_of(ten_vertex(allowed_sensors=("1", "3")), tmp_path)
    assert "No single sensor bounds the risk to vertex 5." in text
    assert "Sensors that would bound the risk" in text
    assert "there is no worst attack" in text
    assert {path.stem for path in (tmp_path / "figures").iterdir()} == {"network", "payoff"}


@pytest.mark.usefixtures("_no_pictures")
def test_what_is_left_out_is_named_with_its_reason(tmp_path, monkeypatch):
    monkeypatch.setattr(worst, "MOST_ENTRIES", 10)
    monkeypatch.setattr(baselines, "MOST_SECONDS", 0)
    text = page_of(ten_vertex.__wrapped__(sensors=2, energy=300, relative=0, scenarios=None), tmp_path)
    assert "The worst attack is not shown, because the model's sparse factors" in text
    assert "run the study with sensors.fixed set to these vertices" in text
    assert "run the study with no uncertainty" in text
    assert "There is one scenario" in text


@pytest.mark.usefixtures("_no_pictures")
def test_a_wide_mix_is_listed_whole(tmp_path):
    result = ten_vertex(sensors=2, energy=300, scenarios=20)
    text = page_of(result, tmp_path)
    assert f"Moving the 2 sensors at random between {len(result.detector)} placements" in text
    assert " ".join(f"{percent(move.probability)} {', '.join(move.vertices)}" for move in result.detector) in text


@pytest.mark.usefixtures("_no_pictures")
def test_a_simulation_that_contradicts_the_solver_is_announced(tmp_path):
    result = ten_vertex()
    too_low = replace(result._shown, deciding=replace(result._shown.case, impact=1.0))
    with pytest.warns(sg.SensorGameWarning, match="do not rely on this answer"):
        text = page_of(replace(result, _evidence=too_low), tmp_path)
    assert text.index("do not rely on this answer") < text.index("Scenarios")
    assert "The simulation in time is not shown" in text


@pytest.mark.usefixtures("_no_pictures")
def test_under_until_impact_it_says_what_is_not_simulated(tmp_path):
    result = ten_vertex()
    evidence = replace(result._shown, problem=replace(result._shown.problem, stealth="until_impact"))
    stronger = replace(evidence, deciding=replace(evidence.case, impact=2 * evidence.case.impact))
    text = page_of(replace(result, _evidence=stronger), tmp_path)
    assert "That attack is not simulated." in text
    assert re.search(r"which is 49\.\d% of the computed impact", text)
