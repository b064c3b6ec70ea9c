import pytest

from sensorgame.cli.arguments import packaged, ready_made
from sensorgame.cli.config import study_text
from sensorgame.errors import InputError, SensorGameWarning
from sensorgame.settings.checks import check_settings
from sensorgame.settings.keys import Settings


@pytest.mark.parametrize("name", ready_made())
def test_ready_made_studies_are_valid_and_vary_something(jobs, name):
    found = jobs("--study", name)
    assert len(found) > 1 or found[0].attack.vary_energy
    for job in found:
        check_settings(job)


def test_the_papers_study(jobs):
    assert [(job.network.name, job.risk.beta) for job in jobs("-cn", "paper")] == [
        ("paper", 0.08),
        ("paper", 0.15),
    ]


def test_the_command_line_beats_a_studys_sweep(jobs):
    assert [job.sensors.count for job in jobs("--study", "sensor_count", "sensors.count=4,5")] == [4, 5]


@pytest.mark.parametrize(
    "line",
    [
        "own/mine.yaml",
        "--study own/mine",
        "--config-name own/mine.yaml",
        "--config-dir own --config-name mine",
        "--config-path own --config-name mine.yaml",
    ],
)
def test_ways_to_name_a_study(settings, write, line):
    write("own/mine.yaml", "seed: 7")
    assert settings(*line.split()) == Settings(seed=7)


@pytest.mark.parametrize("line", ["--config-dir own", "--config-path own", "-cd own -cn config", "own/config.yaml"])
def test_a_users_config_is_not_lost_to_the_packaged_one(settings, write, line):
    write("own/config.yaml", "defaults: [config, _self_]\nseed: 7")
    assert settings(*line.split()) == Settings(seed=7)


def test_a_users_study_beats_a_ready_made_one_aloud(settings, write):
    write("paper.yaml", "seed: 7")
    with pytest.warns(SensorGameWarning, match="not the ready-made study"):
        assert settings("--study", "paper").seed == 7


def test_a_copy_of_the_packaged_config_works(settings, write):
    write("own/config.yaml", (packaged("conf") / "config.yaml").read_text().replace("ten_vertex", "ieee30"))
    assert settings("--config-path", "own").network.name == "ieee30"


@pytest.mark.parametrize(
    "text",
    [
        "network: ieee14",
        "network: {name: ieee14}",
        "network.name: ieee14",
        "defaults:\n- network: ieee14",
        "# @package _global_\ndefaults:\n- /config\n- override /network: ieee14\n- _self_",
    ],
)
def test_ways_to_choose_a_group(settings, write, text):
    write("mine.yaml", text)
    assert settings("mine.yaml").network.name == "ieee14"
    assert settings("mine.yaml", "network=ieee30").network.name == "ieee30"


def test_a_typed_group_replaces_the_studys_file_and_keeps_its_other_keys(settings, write):
    write("mine.yaml", "network: {path: grid.m, theta: 2}\ncluster: {queue: long}")
    found = settings("mine.yaml", "network=ieee30", "cluster=slurm")
    assert (found.network.path, found.network.theta, found.cluster.queue) == (None, 2, "long")


@pytest.mark.parametrize("label", ["010", "1e3", "no", "Malmö", "${oc.env:HOME}", "[red]", "=1+1", "???", "1:30"])
def test_labels_stay_text_even_in_an_included_file(settings, write, label):
    write("mine.yaml", f"defaults: [base]\nsensors:\n  allowed:\n  - {label}\n  threshold:\n    {label}: 1e-3")
    write("base.yaml", f"network:\n  target: {label}")
    found = settings("mine.yaml")
    assert (found.network.target, found.sensors.allowed, found.sensors.threshold) == (label, (label,), {label: 0.001})


def test_a_mapping_on_the_command_line_replaces_the_studys(settings, write):
    write("mine.yaml", "network:\n  theta: {1:0.5,2:0}")
    assert settings("mine.yaml").network.theta == {"1": 0.5, "2": 0}
    assert settings("mine.yaml", "network.theta={3:1}").network.theta == {"3": 1}


def test_a_number_may_be_interpolated(settings, write, monkeypatch):
    monkeypatch.setenv("SEED", "7")
    write("mine.yaml", "seed: ${oc.env:SEED}\nrisk:\n  beta1: ${risk.beta}")
    found = settings("mine.yaml", "risk.beta=0.2")
    assert (found.seed, found.risk.beta1) == (7, 0.2)


def test_relative_paths_start_from_the_file_that_holds_them(settings, write, tmp_path):
    write("a, é/mine.v2.yml", "network: plant\nstore: {root: 's3://bucket/x'}\nsensors: {threshold: t.csv}")
    write("a, é/network/plant.yaml", "path: plant.inp\ntarget: 010")
    found = settings("a, é/mine.v2.yml", "uncertainty.path=s.csv")
    assert (found.network.path, found.network.target) == (str(tmp_path / "a, é/network/plant.inp"), "010")
    assert found.sensors.threshold == str(tmp_path / "a, é/t.csv")
    assert (found.store.root, found.uncertainty.path) == ("s3://bucket/x", "s.csv")


def test_a_study_sweeps_labels_and_paths(jobs, write, tmp_path):
    write("own/a,b.csv")
    params = "      network.target: [010, no]\n      network.path: a,b.csv,c.csv"
    write("own/mine.yaml", f"hydra:\n  sweeper:\n    params:\n{params}")
    assert [(job.network.target, job.network.path) for job in jobs("own/mine.yaml")] == [
        (target, str(tmp_path / "own" / name)) for target in ("010", "no") for name in ("a,b.csv", "c.csv")
    ]


def test_a_study_can_extend_a_ready_made_one(jobs, write):
    write("mine.yaml", "defaults: [paper]\nnetwork: ieee14")
    assert [(job.network.name, job.risk.beta) for job in jobs("mine.yaml")] == [("ieee14", 0.08), ("ieee14", 0.15)]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_byte_order_marks(settings, tmp_path, encoding):
    (tmp_path / "mine.yaml").write_bytes("network:\r\n  target: Malmö\r\n".encode(encoding))
    assert settings("mine.yaml").network.target == "Malmö"


def test_the_record_of_a_job_is_a_study_that_repeats_it(settings, write, tmp_path):
    job = settings("network.target='null'", "network.theta={010:1,no:2}", "sensors.fixed=[${x},1e3]", "store.root=s")
    write("elsewhere/config.yaml", study_text(job))
    again = settings("elsewhere/config.yaml")
    assert (again.network, again.sensors, again.store.root) == (job.network, job.sensors, str(tmp_path / "s"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed: 1\nrisk:\n  bta: 0.1", r"mine.yaml, line 3: There is no key risk.bta. Did you mean risk.beta\?"),
        ("risk:\n  beta: high", "line 2: risk.beta cannot be 'high'"),
        ("seed: 1\nseed: 2", "line 2: seed is set twice"),
        ("risk.beta: 0.1\nrisk: {beta: 0.2}", "line 2: risk.beta is set twice"),
        ("risk: 0.1", "risk must hold lines"),
        ("- seed", "A study must hold lines"),
        ("risk:\n\tbeta: 1", "line 2: this is not valid YAML"),
        ("seed: \0", "not valid YAML"),
        ("network:\n  target:\n  - 1", "One value is expected"),
        ("network: ieee15", "network cannot be ieee15.*ieee14"),
        ("defaults: [absent]", "absent"),
        ("defaults: [mine]", "circle"),
        ("hydra: {mode: often}", "often.*hydra.mode"),
        ("defaults: base", "defaults must be a list"),
        ("risk:\n  beta: ${absent}", "absent"),
        ("hydra:\n  run:\n    folder: x", "folder"),
        ("hydra:\n  sweeper:\n    params:\n      risk.bta: 1,2", "line 4: There is no key risk.bta"),
    ],
)
def test_mistakes_in_a_study_are_refused(jobs, write, text, message):
    write("mine.yaml", text)
    with pytest.raises(InputError, match=message):
        jobs("mine.yaml")


@pytest.mark.parametrize(("line", "message"), [("--study papr", "Did you mean paper"), ("-cd absent", "no folder")])
def test_a_missing_study_is_refused(jobs, line, message):
    with pytest.raises(InputError, match=message):
        jobs(*line.split())
