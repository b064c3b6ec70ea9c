import shlex
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

from sensorgame.cli.arguments import parse_arguments
from sensorgame.cli.composition import preview
from sensorgame.cli.overrides import command_line, write
from sensorgame.errors import InputError
from sensorgame.settings.keys import NetworkSettings, Settings
from sensorgame.settings.schema import KEYS

LABELS = ["010", "1e3", "no", "Malmö", "${oc.env:HOME}", "[red]", "=1+1", "???", "O'Brien", "a b", "${", "a\\", "~"]
PATHS = ["my grid.m", "réseau (2).csv", "a,b.csv", "a, b/c,d.csv", "[old]/x=1.csv", "~$book.xlsx", "{a}.csv", "1,2"]


def test_no_overrides_give_the_defaults(settings):
    assert settings() == Settings()


def test_every_key_has_a_form_that_can_be_typed():
    assert [key.name for key in KEYS.values() if not (key.scalars or key.item or key.entry)] == []


@pytest.mark.parametrize("name", ["ten_vertex", "ieee14", "ieee30", "ieee39", "ieee57", "ieee118", "ieee300"])
def test_a_network_sets_only_its_name(settings, name):
    assert settings(f"network={name}") == Settings(network=NetworkSettings(name=name))


@pytest.mark.parametrize(("group", "name"), [("solver", "sdp"), ("cluster", "remote"), ("cluster", "slurm")])
def test_a_group_differs_from_the_defaults_only_in_name(settings, group, name):
    # `command_line` relies on this: it spells out only what differs from the defaults.
    assert getattr(settings(f"{group}={name}"), group) == replace(getattr(Settings(), group), name=name)


def test_values_take_the_type_of_their_key(settings):
    found = settings("risk.scenarios=1e3", "attack.energy=10", "check.enabled=no", "search.time_limit=null", "seed=010")
    values = found.risk.scenarios, found.attack.energy, found.check.enabled, found.search.time_limit, found.seed
    assert list(map(repr, values)) == ["1000", "10.0", "False", "None", "10"]


def test_prefixes_and_repeats(settings):
    found = settings("+risk.scenarios=5", "++seed=3", "risk.beta=0.2", "~risk.beta", "seed=4")
    assert (found.risk.scenarios, found.seed, found.risk.beta) == (5, 4, 0.08)


@pytest.mark.parametrize("label", LABELS)
def test_labels_stay_text(settings, label):
    found = settings("-m", f"network.target={label}", f"sensors.allowed=[x,{label}]", f"network.theta={{{label}:2}}")
    assert (found.network.target, found.sensors.allowed, found.network.theta) == (label, ("x", label), {label: 2})


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("010", ("010",)),
        ("[010, no]", ("010", "no")),
        ("['a,b',\"c]\",null]", ("a,b", "c]", "null")),
        ("'[red]'", ("[red]",)),
        ("[]", ()),
        ("null", ()),
    ],
)
def test_lists(settings, text, labels):
    assert settings(f"sensors.fixed={text}").sensors.fixed == labels


@pytest.mark.parametrize(
    ("text", "theta"),
    [("2", 2.0), ("{1:0.5,2:0}", {"1": 0.5, "2": 0}), ("{a:b: 1, 'c,d': 2}", {"a:b": 1, "c,d": 2}), ("g.csv", "g.csv")],
)
def test_per_vertex_values(settings, text, theta):
    assert settings(f"network.theta={text}").network.theta == theta


@pytest.mark.parametrize("path", PATHS)
def test_paths_work_as_typed(jobs, write, path):
    write(path)
    write("other.csv")
    assert [job.network.path for job in jobs(f"network.path={path}")] == [path]
    assert [job.network.path for job in jobs("-m", f"network.path={path}", "seed=1,2")] == [path, path]
    assert [job.network.path for job in jobs("-m", f"network.path={path},other.csv")] == [path, "other.csv"]


def test_home_is_expanded(settings, monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    assert settings("network.path=~/grid.m").network.path == str(tmp_path / "grid.m")


def test_a_comma_is_no_sweep_in_a_store_or_as_a_separator(settings):
    found = settings("-m", "store.root=new, store", "network.read.separator=,")
    assert (found.store.root, found.network.read.separator) == ("new, store", ",")


@pytest.mark.parametrize(
    ("override", "key", "values"),
    [
        ("network.target=010,[red],'a,b'", "network.target", ["010", "[red]", "a,b"]),
        ("network.target=choice(010,no)", "network.target", ["010", "no"]),
        ("network.target=range(1,3)", "network.target", ["1", "2"]),
        ("sensors.count=range(1,6,2)", "sensors.count", [1, 3, 5]),
        ("sensors.allowed=[1,2],[3],4", "sensors.allowed", [("1", "2"), ("3",), ("4",)]),
        ("network.theta=0.5,{1:1,2:0}", "network.theta", [0.5, {"1": 1, "2": 0}]),
        ("attack.energy=null,1e3", "attack.energy", [None, 1000]),
        ("network=ieee14,ieee30", "network.name", ["ieee14", "ieee30"]),
    ],
)
def test_sweeps(jobs, override, key, values):
    assert [KEYS[key].read(job) for job in jobs("-m", override)] == values


def test_the_last_key_of_a_sweep_varies_fastest(jobs):
    found = jobs("seed=1,2", "-m", "risk.beta=0.1,0.2")
    assert [(job.seed, job.risk.beta) for job in found] == [(1, 0.1), (1, 0.2), (2, 0.1), (2, 0.2)]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("risk.bta=0.1", "Did you mean risk.beta"),
        ("+risk.bta=0.1", "Did you mean risk.beta"),
        ("beta=0.1", "Did you mean risk.beta"),
        ("risk=0.1", "Its keys are risk.beta"),
        ("network=ieee18", "Did you mean ieee118"),
        ("network=grid.m", "network.path=FILE"),
        ("solver=fast", "one of frequency, general, sdp"),
        ("network.theta.5=1", "all the entries at once"),
        ("network.theta={1:1,1:2}", "twice"),
        ("network.theta={1}", "label:value"),
        ("network.theta=[1,2]", "cannot be a list"),
        ("seed=1.5", "whole number"),
        ("seed=null", "cannot be null"),
        ("risk.beta=0.1,0.2", "Add -m"),
        ("sensors.allowed=2,6", r"sensors.allowed=\[2,6\]"),
        ("sensors.allowed=[2,", "no closing"),
        ("-m seed=range(3,1)", "no values"),
        ("-m seed=range(0,1000000000)", "over 10,000 jobs"),
        ("-m risk.beta=interval(0,1)", "not a sweep that can be listed"),
        ("hydra.rn.dir=x", "no key hydra.rn"),
        ("hydra.job.chdir=true", "does not use hydra.job.chdir"),
        ("inspct", "Did you mean inspect"),
        ("paper", "--study paper"),
        ("network.path=my grid.m", "put quotes around"),
        ("solve verify", "one command"),
        ("--multi", "--multi"),
    ],
)
def test_mistakes_are_refused_with_a_remedy(jobs, line, message):
    with pytest.raises(InputError, match=message):
        jobs(*line.split())


def test_a_jobs_command_line_reproduces_it(jobs, settings):
    words = ["network=ieee14", "network.target=null,'null','a,b',[red]", "network.theta={010:1,a b:2}", "solver=sdp"]
    for job in jobs("-m", *words, "sensors.fixed=['a,b',O'Brien]", "search.time_limit=null", "store.root=my store"):
        program, name, *overrides = shlex.split(command_line("solve", job))
        assert (program, name, settings(*overrides)) == ("sensorgame", "solve", job)


@hypothesis_settings(derandomize=True, database=None, deadline=None, max_examples=30)
@given(st.lists(st.text("a1 ,:'\"[]{}()$\\é\n", min_size=1, max_size=5), min_size=1, max_size=3))
def test_any_labels_can_be_written_and_read_back(labels):
    values = {"network.target": labels[0], "sensors.fixed": tuple(labels), "network.theta": dict.fromkeys(labels, 0.5)}
    ((found, _),) = preview(parse_arguments([f"{name}={write(value)}" for name, value in values.items()]))
    assert {name: KEYS[name].read(found) for name in values} == values
