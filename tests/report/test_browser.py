"""The pages as headless Chromium lays them out."""

import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from sensorgame.cli.main import main
from sensorgame.io.examples import example_graph
from tests.report.support import HOSTILE, REFERENCE_SCENARIOS, write_hostile_network

pytestmark = pytest.mark.slow

NETWORKS = Path(__file__).parents[3] / "shared" / "networks"
FLAGS = "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update"
STUDIES = {
    "ten vertices": [],
    "mixed": [f"uncertainty.path={REFERENCE_SCENARIOS}", "risk.beta=0.15"],
    "a wide mix": ["sensors.count=2", "attack.energy=300"],
    "unstable zeros": ["network=ieee118"],
    "three sensors": ["network=ieee118", "network.target=69", "sensors.count=3"],
    "unbounded": ["network=ieee118", "network.target=69"],
    "sets": [
        "attack.count=2",
        "attack.energy=300",
        "targets.vertices=[3,5]",
        "targets.combine=worst",
        "sensors.cost=1.5",
        "sensors.budget=3",
        "search.method=search",
        "risk.scenarios=8",
    ],
    "one key": ["-m", "risk.beta=0.07,0.15"],
    "two keys and failures": ["-m", "uncertainty.relative=0.02,0.2,7", "network.theta=0.5,2"],
    "an unbounded start": ["-m", "network=ieee14", "network.target=4", "sensors.count=1,2,3"],
}
REAL_FILES = {
    "epanet/Net3.inp": ["network.target=123", "sensors.count=2"],
    "epanet/ky4.inp": ["network.target=J-500", "sensors.count=3"],
    "matpower/pglib_opf_case1354_pegase.m": ["network.target=6110"],
}

# A text's box is a line high, and its ink is less, so a quarter of the height is trimmed from both sides.
FAULTS = """() => {
    const faults = [], root = document.documentElement;
    if (root.scrollWidth > root.clientWidth) faults.push('the page scrolls sideways');
    for (const part of document.querySelectorAll('.scrolls'))
        if (innerWidth > 800 && part.scrollWidth > part.clientWidth + 1) faults.push('a figure or table overflows');
    for (const svg of document.querySelectorAll('svg')) {
        const frame = svg.getBoundingClientRect(), seen = [];
        for (const text of svg.querySelectorAll('text')) {
            const whole = text.getBoundingClientRect(), matrix = text.getScreenCTM(), name = text.textContent;
            const size = parseFloat(getComputedStyle(text).fontSize) * Math.hypot(matrix.a, matrix.b);
            const [dx, dy] = Math.abs(matrix.b) > 0.1 ? [size / 5, 0] : [0, size / 5];
            const box = {l: whole.left + dx, r: whole.right - dx, t: whole.top + dy, b: whole.bottom - dy, name};
            if (size < 8) faults.push(`${name} is too small`);
            if (box.l < frame.left - 1 || box.r > frame.right + 1 || box.t < frame.top - 1 || box.b > frame.bottom + 1)
                faults.push(`${name} is cut off`);
            for (const other of seen)
                if (box.l < other.r && other.l < box.r && box.t < other.b && other.t < box.b)
                    faults.push(`${name} overlaps ${other.name}`);
            seen.push(box);
        }
    }
    return faults;
}"""


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium")
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("chromium is not on PATH; see .ci/browser-packages")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=[*FLAGS.split(), "--disable-sync"])
        yield chromium
        chromium.close()


@pytest.fixture
def opened(browser, tmp_path, monkeypatch):
    """Run the command, and open its page, which must be whole by itself and free of faults at two widths."""
    monkeypatch.chdir(tmp_path)
    page, requests, complaints = browser.new_page(), [], []
    page.on("request", lambda request: requests.append(request.url))
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda complaint: complaints.append(str(complaint)))

    def open_page(*words):
        sweep = "-m" in words
        main([*words, "check.enabled=false", f"hydra.{'sweep' if sweep else 'run'}.dir=out"])
        address = (tmp_path / "out" / ("summary.html" if sweep else "report.html")).as_uri()
        requests.clear()
        page.goto(address)
        for width in (390, 1200):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate(FAULTS) == []
        assert (requests, complaints) == ([address], [])
        return page

    yield open_page
    page.close()


@pytest.mark.parametrize("name", STUDIES)
def test_a_page_is_self_contained_and_readable(opened, name):
    figures = {"unbounded": 1, "an unbounded start": 3, "sets": 5}.get(name, 2 if "-m" in STUDIES[name] else 6)
    assert opened(*STUDIES[name]).locator("figure svg").count() == figures


@pytest.mark.parametrize("file", REAL_FILES)
def test_a_real_network_is_readable(opened, file):
    if not NETWORKS.is_dir():
        pytest.skip(f"The public networks are not in {NETWORKS}")
    page = opened(f"network.path={NETWORKS / file}", "risk.scenarios=60", *REAL_FILES[file])
    assert page.locator("figure svg").count() == 6


def test_labels_stay_text(opened, tmp_path):
    page = opened(f"network.path={write_hostile_network(tmp_path / 'net.csv')}", "network.target=$x$")
    assert page.locator("script").count() == 0
    assert "[red]" in page.locator("h1").inner_text()
    drawn = " ".join(page.locator("#network text").all_text_contents())
    assert [label for label in HOSTILE.values() if label not in drawn] == []


def test_long_labels_fit(opened, tmp_path):
    name = "WATERWORKS-NORTH/MAIN_PUMPING_STATION_{}".format
    rows = [f"{name(first)},{name(second)},10" for first, second in example_graph("ten_vertex").edges]
    (tmp_path / "net.csv").write_text("\n".join(["source,target,weight", *rows]))
    for count in (1, 4):
        page = opened(
            "network.path=net.csv", f"network.target={name(5)}", f"sensors.count={count}", "risk.scenarios=30"
        )
        assert page.locator("figure svg").count() == 6


def test_swept_labels_stay_text(opened, tmp_path):
    path = write_hostile_network(tmp_path / "net.csv")
    page = opened("-m", f"network.path={path}", "network.target='$x$','<script>','<b>'", "risk.scenarios=30")
    assert page.locator("script, td b b").count() == 0
    for figure in ("value", "strategy"):
        assert {"$x$", "<script>", "<b>"} <= set(page.locator(f"#{figure} text").all_text_contents())


def test_the_check_itself_sees_an_overlap_and_a_cut(browser):
    page = browser.new_page()
    page.set_content('<svg width="90" height="40"><text y="20">a b</text><text y="22">c</text><text>d</text></svg>')
    assert page.evaluate(FAULTS) == ["c overlaps a b", "d is cut off"]
    page.close()
