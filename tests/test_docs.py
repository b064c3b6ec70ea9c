"""The docs' examples run, and print what the docs say that they print."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
# These need a cluster or an object store, which the fault tests provide.
ELSEWHERE = re.compile(r"cluster=|s3://")


def examples(page):
    blocks = BLOCK.findall(page.read_text())
    return [(kind, code) for kind, code in blocks if kind in ("sh", "python", "text")]


def shell(code, folder):
    commands = [
        line for line in code.replace("\\\n", " ").splitlines() if line.startswith(("sensorgame", "scripts/run"))
    ]
    lines = [line for line in commands if not ELSEWHERE.search(line)]
    script = "\n".join(lines).replace("scripts/run", "sensorgame")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    ran = subprocess.run(["sh", "-ec", script], cwd=folder, env=environment, capture_output=True, text=True)
    assert ran.returncode == 0, f"{script}\n{ran.stderr}"
    return ran.stdout


@pytest.mark.slow
@pytest.mark.timeout(1800)
@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_the_examples(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs/examples", tmp_path / "docs/examples")
    monkeypatch.chdir(tmp_path)
    names, printed = {}, ""
    for kind, code in examples(page):
        if kind == "sh":
            printed = shell(code, tmp_path)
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
