"""scripts/run and scripts/setup, on a tiny project in place of this one so that little is installed."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

PYPROJECT = """
[build-system]
requires = ["hatchling"]
build-backend = "hatchling.build"
[project]
name = "sensorgame"
version = "0"
scripts = { sensorgame = "sensorgame:main" }
[tool.hatch.build.targets.wheel]
packages = ["pipeline/sensorgame"]
"""


@pytest.fixture
def checkout(tmp_path):
    folder = tmp_path / "my checkout"
    shutil.copytree(Path(__file__).parents[2] / "scripts", folder / "scripts")
    (folder / "pipeline/sensorgame").mkdir(parents=True)
    (folder / "pipeline/sensorgame/__init__.py").write_text(
        "import os, sys\ndef main(): print(os.getcwd(), sys.argv[1:])"
    )
    (folder / "pyproject.toml").write_text(PYPROJECT)
    (folder / "requirements.lock").write_text("six==1.17.0\n")
    return folder


def run(checkout, *words, python=sys.executable):
    environment = os.environ | {"PYTHON": python}
    words = [checkout / "scripts/run", *words]
    return subprocess.run(words, cwd=checkout.parent, env=environment, capture_output=True, text=True)


def test_an_unusable_python_gets_a_clear_message(checkout):
    done = run(checkout, python="false")
    assert done.returncode == 1
    assert "needs Python 3.11, 3.12 or 3.13" in done.stderr
    assert not (checkout / ".venv").exists()


def test_pip_installs_what_uv_could_not(tmp_path):
    (tmp_path / "uv").symlink_to(shutil.which("false"))
    script, environment = Path(__file__).parents[2] / "scripts/install-into", {"PATH": f"{tmp_path}:{os.defpath}"}
    words = [script, sys.executable, "--no-index", "--dry-run", "--report", tmp_path / "report.json", "pytest"]
    done = subprocess.run(words, env=environment, capture_output=True, text=True, check=True)
    assert "uv failed" in done.stderr
    assert (tmp_path / "report.json").exists()


@pytest.mark.slow
def test_it_sets_up_again_only_when_the_lock_changes_or_the_checkout_moves(checkout):
    def sets_up(folder):
        done = run(folder, "a b", "-m")
        assert done.stdout == f"{folder.parent} ['a b', '-m']\n", done.stderr
        return "Setting up" in done.stderr

    assert [sets_up(checkout), sets_up(checkout)] == [True, False]
    (checkout / "requirements.lock").write_text("six==1.17.0\ntoolz==1.2.0\n")
    assert [sets_up(checkout), sets_up(checkout)] == [True, False]
    assert list(checkout.glob(".venv/lib/*/site-packages/toolz/__pycache__/*.pyc"))
    assert sets_up(checkout.rename(checkout.with_name("moved")))
