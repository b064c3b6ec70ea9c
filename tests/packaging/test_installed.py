"""The command works when installed away from the checkout. Building needs the package index, for the build back end."""

import json
import os
import shutil
import site
import subprocess
import sys
import venv
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

CHECKOUT = Path(__file__).parents[2]


def run(*words, cwd):
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHONPATH", "GIT_"))}
    done = subprocess.run(list(map(str, words)), cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A repository of the working tree's files, so that uncommitted changes are tested too."""
    folder = tmp_path_factory.mktemp("source")
    for name in ("pipeline", "conf", "jobs"):
        shutil.copytree(CHECKOUT / name, folder / name)
    for file in filter(Path.is_file, CHECKOUT.iterdir()):
        if file.name != ".git":
            shutil.copy(file, folder)
    run("git", "init", cwd=folder)
    run("git", "add", ".", cwd=folder)
    run("git", "-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-m", "Copy", cwd=folder)
    return folder


def wheel_from_sdist(source, folder):
    run(sys.executable, "-m", "build", "--outdir", folder, cwd=source)  # it builds the sdist, then the wheel from that
    return next(folder.glob("*.whl"))


def git_url(source, _):
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("requirement", [wheel_from_sdist, git_url])
def test_the_installed_command_runs_the_main_job(source, tmp_path, requirement):
    home = tmp_path / "environment"
    venv.create(home, symlinks=True)
    python, command = home / "bin/python", home / "bin/sensorgame"
    pip = (sys.executable, "-m", "pip", "--python", python)
    run(*pip, "install", "--no-deps", requirement(source, tmp_path / "dist"), cwd=tmp_path)
    # The dependencies are borrowed. A folder added this way has its own .pth files, and so the checkout, ignored.
    (next(home.glob("lib/*/site-packages")) / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    assert run(python, "-c", "import sensorgame; print(sensorgame.__file__)", cwd=tmp_path).startswith(str(home))

    run(command, "hydra.run.dir=main", cwd=tmp_path)
    result = json.loads((tmp_path / "main/result.json").read_text())
    assert (result["target"], result["scenarios"]) == ("5", 448)
    assert 1.45 < result["value"] < 1.6
    run(command, "--study", "paper", "hydra.sweep.dir=paper", cwd=tmp_path)
    assert (tmp_path / "paper/summary.csv").read_text().count(",ok,") == 2
