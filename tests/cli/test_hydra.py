"""What Hydra's users do daily, through the installed command."""

import ast
import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

import sensorgame

PROGRAM = Path(sys.executable).with_name("sensorgame")
QUICK = ("risk.scenarios=20", "check.enabled=false", "report.enabled=false")


def installed(*words, status=0, program=PROGRAM, **environment):
    done = subprocess.run([program, *words], capture_output=True, text=True, env=os.environ | environment)
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


def shown(*words):
    return list(yaml.safe_load_all(installed("--cfg", "job", *words).stdout))


def read(path):
    return yaml.safe_load(Path(path).read_text("utf-8"))


def summary():
    return list(csv.DictReader(Path("out/summary.csv").read_text("utf-8").splitlines()))


def test_nothing_imports_hydras_internals():
    imported = set()
    for path in Path(sensorgame.__file__).parents[1].rglob("*.py"):
        text = path.read_text("utf-8")
        for node in ast.walk(ast.parse(text)) if "hydra" in text else ():
            if isinstance(node, ast.Import | ast.ImportFrom):
                imported |= {f"{getattr(node, 'module', '')}.{name.name}".strip(".") for name in node.names}
    assert "hydra" in imported
    assert [name for name in imported if name.startswith(("hydra.", "omegaconf.")) and "._" in name] == []


def test_an_experiment_with_interpolation_on_the_command_line(write):
    body = "defaults:\n- override /network: ieee14\nrisk: {beta: 0.01}\nnetwork: {target: 010}"
    write("mine/experiment/rare.yaml", f"# @package _global_\n{body}")
    (job,) = shown("--resolve", "--config-dir", "mine", "+experiment=rare", "risk.beta1=${risk.beta}")
    assert (job["network"]["name"], job["network"]["target"], job["risk"]["beta1"]) == ("ieee14", "010", 0.01)


def test_a_sweep_over_a_glob_leaves_hydras_files():
    installed(
        "inspect", "-m", "network=glob(ieee3?)", "risk.beta1=${risk.beta}", "risk.beta=0.2", "hydra.sweep.dir=out"
    )
    assert [(row["network"], row["vertices"]) for row in summary()] == [("ieee30", "30"), ("ieee39", "39")]
    assert read("out/1/.hydra/overrides.yaml")[::2] == ["network=ieee39", "risk.beta=0.2"]
    assert read("out/1/.hydra/config.yaml")["risk"]["beta1"] == 0.2
    assert read("out/multirun.yaml")["hydra"]["overrides"]["task"][0] == "network=glob(ieee3?)"


def test_info():
    lines = installed("--info", "defaults", "--study", "paper", "solver=sdp").stdout
    assert "solver/sdp" in lines
    assert "cluster/local" in lines


def test_shell_completion(write):
    write("mine/experiment/rare.yaml", "seed: 1")
    script = f"""
        PATH={PROGRAM.parent}:$PATH
        eval "$(sensorgame -sc install=bash)"
        for COMP_LINE in 'sensorgame inspect network=ieee3' 'sensorgame -cd mine network.target=é +experiment='; do
            words=($COMP_LINE); COMP_CWORD=$((${{#words[@]}} - 1)); hydra_bash_completion; echo "${{COMPREPLY[@]}}"
        done"""
    found = installed("-c", script, program="bash").stdout.splitlines()
    assert found == ["network=ieee30 network=ieee300 network=ieee39", "+experiment=rare"]
    assert installed("-sc", "query=bash", COMP_LINE="sensorgame solve").stdout.split() == [
        "solve",
        "solver.",
        "solver=",
    ]


def test_labels_and_paths_stay_text(write):
    write("${a}, b.csv", "source,target\n010,1.10\n1.10,Malmö\nMalmö,${x}\n")
    words = "network.path=${a}, b.csv", "network.target=${x}", "sensors.allowed=[Malmö]", "attack.allowed=[010,1.10]"
    done = installed(*words, *QUICK, "hydra.run.dir=out")
    assert done.stderr.count("network.path=${a}, b.csv is taken as written") == 1
    result = json.loads(Path("out/result.json").read_text("utf-8"))
    assert (result["target"], result["detector"][0]["vertices"]) == ("${x}", ["Malmö"])
    assert "attack.allowed=['010','1.10']" in read("out/.hydra/overrides.yaml")


def test_no_saved_file_holds_credentials(write):
    write("mine.yaml", "uncertainty: {path: 'https://host/s.csv?token=hunter2'}")
    words = "store.root=s3://me:hunter2@bucket", "cluster.address=null,tcp://me:hunter2@127.0.0.1:1"
    prologue = "cluster.prologue=[export AWS_SECRET_ACCESS_KEY=hunter2],[]"
    done = installed("-m", "mine.yaml", *words, prologue, "hydra.sweep.dir=out", status=2)
    assert "store.root holds credentials" in done.stderr
    saved = {path.name: path.read_text("utf-8") for path in Path("out").rglob("*") if path.is_file()}
    assert {"multirun.yaml", "overrides.yaml", "hydra.yaml", "config.yaml", "summary.csv"} <= set(saved)
    assert [path for path in Path("out").rglob("*.*") if path.is_file() and b"hunter2" in path.read_bytes()] == []
    assert "hunter2" not in done.stdout + done.stderr


@pytest.mark.slow
def test_the_joblib_launcher_ends_with_the_summary():
    words = "hydra/launcher=joblib", "hydra.launcher.n_jobs=2", "cluster.workers=1", "network=absent,ten_vertex"
    job = "risk.scenarios=20", "cluster.processes=true", "attack.limited_energy=null", "check.enabled=false"
    done = installed("-m", *words, "risk.beta=0.1,2,0.2", *job, "hydra.sweep.dir=out", status=2)
    rows = summary()
    assert [row["status"] for row in rows] == ["bad input"] * 3 + ["ok", "bad input", "ok"]
    assert float(rows[3]["value"]) == json.loads(Path("out/3/result.json").read_text())["value"]
    assert int(rows[3]["solved"]) + int(rows[5]["solved"]) == 20 * 81
    assert done.stdout.splitlines()[-1] == "Summary page: out/summary.html"


def test_a_launcher_that_is_not_installed(command):
    status, _, err = command("-m", "hydra/launcher=absent")
    assert (status, "The launchers extra" in err) == (2, True)


def test_a_users_callback_is_called(command, write, monkeypatch):
    write("mine_callback.py", "class Note:\n    def __getattr__(self, name): return lambda **_: print('called', name)")
    monkeypatch.syspath_prepend(".")
    out = command("inspect", "+hydra.callbacks.note._target_=mine_callback.Note")[1]
    assert "called on_job_start" in out
    assert out.endswith("called on_run_end\n")
