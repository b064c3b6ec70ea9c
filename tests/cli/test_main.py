"""What the command does before any stage runs."""

import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest
import yaml

from sensorgame.cli.arguments import COMMAND_HELP, ready_made
from sensorgame.cli.help import KEY_HELP
from sensorgame.cli.messages import notices_as_lines
from sensorgame.errors import notice
from sensorgame.settings.schema import GROUPS, KEYS


def test_help_names_the_commands_and_studies(command):
    status, out, _ = command("--help")
    assert status == 0
    assert all(f"\n  {name} " in out for name in [*COMMAND_HELP, *ready_made()])


def test_help_names_only_real_keys():
    assert set(KEY_HELP) - {*KEYS, *GROUPS} == {"hydra.run.dir", "hydra.sweep.dir"}


def test_every_key_is_in_the_docs():
    docs = "".join(page.read_text("utf-8") for page in (Path(__file__).parents[2] / "docs").glob("*.md"))
    names = [name.removeprefix("network.read.").removeprefix("cluster.").removeprefix("tls.") for name in KEYS]
    assert [name for name in names if name not in docs] == []


def test_help_imports_nothing_heavy():
    words = [sys.executable, "-X", "importtime", "-m", "sensorgame", "--help"]
    done = subprocess.run(words, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "sensorgame.cli.help" in imported
    assert not imported & {"numpy", "networkx", "hydra", "dask", "numba", "cvxpy", "zarr"}


def test_version(command):
    assert command("--version") == (0, f"sensorgame {version('sensorgame')}\n", "")


def test_cfg_shows_each_job_and_writes_nothing(command, tmp_path):
    status, out, _ = command("--cfg", "job", "-m", "network.target=010,no")
    assert (status, [job["network"]["target"] for job in yaml.safe_load_all(out)]) == (0, ["010", "no"])
    assert not list(tmp_path.iterdir())


def test_cfg_shows_a_section_of_hydras_config(command):
    assert "secret" not in command("--cfg", "all", "store.root=s3://me:secret@bucket")[1]
    assert command("--cfg", "hydra", "-p", "hydra.run", "hydra.run.dir=a, é") == (0, "dir: a, é\n", "")


@pytest.mark.parametrize("override", ["risk.bta=1", "risk.beta=1", "risk.beta=nan", "cluster=remote", "seed=-1"])
def test_bad_input_is_one_message_and_leaves_nothing(command, tmp_path, override):
    status, out, err = command(override)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert err.startswith("Error: ")
    assert not list(tmp_path.iterdir())


def test_an_output_folder_that_is_a_file(command, write):
    write("taken")
    status, _, err = command("hydra.run.dir=taken")
    assert status == 2
    assert "which is a file" in err


def test_users_text_is_neither_markup_nor_an_escape(command):
    status, out, err = command("-m", "network.target=[red]x[/red],\x1b[2J", "risk.beta=2")
    assert status == 2
    assert "\x1b" not in out + err
    assert out.count("[red]x[/red]") == out.count("\\x1b[2J") == 2


def test_a_notice_is_one_plain_line(capsys):
    with notices_as_lines():
        notice("[red]\x1b")
        assert capsys.readouterr().err == "Notice: [red]\\x1b\n"
        notice("[red]\x1b")
    assert capsys.readouterr().err == ""


def test_sweeps_in_one_second_keep_their_own_folders(command, tmp_path):
    for _ in range(3):
        command("-m", "risk.beta=2")
    assert len(list(tmp_path.glob("multirun/*/*/summary.csv"))) == 3
