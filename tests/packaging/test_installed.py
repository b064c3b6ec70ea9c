"""The command works when installed away from the checkout. Building needs the package index, for the build back end."""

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


def installed(requirement, home):
    """The contents of each file that it installs, apart from pip's own records."""
    venv.create(home, symlinks=True)
    pip = (sys.executable, "-m", "pip", "--python", home / "bin/python")
    run(*pip, "install", "--no-deps", "--no-compile", requirement, cwd=home)
    files = [path for path in home.glob("lib/*/site-packages/**/*") if path.is_file()]
    return {
        path.relative_to(home): path.read_bytes() for path in files if path.name not in ("RECORD", "direct_url.json")
    }


def test_a_wheel_and_a_git_url_install_the_same_command_which_finds_its_configs_and_studies(source, tmp_path):
    home = tmp_path / "environment"
    python, command = home / "bin/python", home / "bin/sensorgame"
    from_git = installed(f"git+{source.as_uri()}", tmp_path / "other")
    assert installed(wheel_from_sdist(source, tmp_path / "dist"), home) == from_git
    # The dependencies are borrowed. A folder added this way has its own .pth files, and so the checkout, ignored.
    (next(home.glob("lib/*/site-packages")) / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    assert run(python, "-c", "import sensorgame; print(sensorgame.__file__)", cwd=tmp_path).startswith(str(home))

    # `.ci/lowest` runs the main job from an installed copy, which takes a compilation of its own.
    run(command, "inspect", "--study", "paper", "hydra.sweep.dir=paper", cwd=tmp_path)
    assert (tmp_path / "paper/summary.csv").read_text().count(",ok,") == 2
