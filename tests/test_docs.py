"""The docs' examples run, and print what the docs say that they print."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from sensorgame.cli.main import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
# These need a cluster or an object store, which the fault tests provide.
ELSEWHERE = re.compile(r"cluster=|s3://")


def examples(page):
    blocks = BLOCK.findall(page.read_text())
    return [(kind, code) for kind, code in blocks if kind in ("sh", "python", "text")]


def shell(code, capsys):
    """Each command runs in this process, which spares it the seconds that its imports take."""
    for line in code.replace("\\\n", " ").splitlines():
        if line.startswith(("sensorgame", "scripts/run")) and not ELSEWHERE.search(line):
            # The shell itself splits the line, so that a lost quote shows.
            split = ["sh", "-c", f"printf '%s\\0' {line}"]
            words = subprocess.run(split, capture_output=True, text=True, check=True).stdout.split("\0")[1:-1]
            assert main(words) == 0, line
    return capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.timeout(1800)
@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_the_examples(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "docs/examples", tmp_path / "docs/examples")
    monkeypatch.chdir(tmp_path)
    names, printed = {}, ""
    for kind, code in examples(page):
        if kind == "sh":
            printed = shell(code, capsys)
        elif kind == "python":
            exec(compile(code, page.name, "exec"), names)
        else:
            for line in filter(None, code.splitlines()):
                assert any(each.startswith(line) for each in printed.splitlines()), f"{line}\nis not in\n{printed}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text())):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
