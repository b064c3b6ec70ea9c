import pytest

from sensorgame.cli.arguments import parse_arguments
from sensorgame.cli.composition import preview
from sensorgame.cli.main import main


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def jobs():
    """The settings of each job that a command line asks for."""

    def settings_of(*words):
        return [settings for settings, _ in preview(parse_arguments(words))]

    return settings_of


@pytest.fixture
def settings(jobs):
    def only_job(*words):
        (only,) = jobs(*words)
        return only

    return only_job


@pytest.fixture
def command(capsys):
    """Run the command in this process, for its exit status, its output and its messages."""

    def run(*words):
        status = main(words)
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def write(tmp_path):
    def write_file(name, text=""):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    return write_file
