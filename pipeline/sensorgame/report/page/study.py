"""`report.html`: the recommendation, how sure it is, and why it is right."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from markupsafe import Markup

from sensorgame.errors import notice
from sensorgame.report import sentences
from sensorgame.report.figures.catalog import FIGURES, draw, why_absent
from sensorgame.report.page import captions
from sensorgame.report.page.comparison import comparison
from sensorgame.report.page.outputs import REPORT
from sensorgame.report.page.rendering import publish_figure, write_page
from sensorgame.report.text import at_least, at_most, number, percent
from sensorgame.result import Result, strict_json
from sensorgame.settings.keys import Settings

_LONGEST_HEADLINE, _LONGEST_SETTING = 90, 300
_CONTRADICTED = (
    "The simulated attack does more harm than the computed impact, so do not rely on this answer. "
    "Run sensorgame verify with the same settings, and please report this network as a bug."
)
_SELDOM_SET = ("cluster.", "network.read.")


@dataclass(frozen=True)
class _Exhibit:
    """With no picture, the caption says why."""

    picture: Markup | None
    caption: str


def write_report(result: Result, folder: Path) -> None:
    def said(*lines: str) -> list[str]:
        return list(filter(None, lines))

    settings, defaults = dict(_flat(strict_json(result.settings))), dict(_flat(strict_json(Settings())))
    if result.settings.network.path is not None:
        del settings["network.name"]
    answer = sentences.risk, sentences.why_unbounded, sentences.remedy, sentences.fixed_alternative
    alarm = _CONTRADICTED if result.detector and result._shown.attack.exceeds_impact else ""
    if alarm:
        notice(alarm)
    write_page(
        folder,
        REPORT,
        result=result,
        network=Path(result.settings.network.path or result.settings.network.name or "the network").name,
        **_recommendation(result),
        answer=said(*(sentence(result) for sentence in answer)),
        alarm=alarm,
        facts=_facts(result),
        certainty=sentences.certainty(result),
        caveats=said(sentences.search_outcome(result), sentences.adversary_assumed(result)),
        exhibits={name: _exhibit(result, name, folder) for name in FIGURES},
        ruled_out=said(*sentences.ruled_out(result), sentences.tuning_hint(result).replace("`", "")),
        deciding=said(captions.deciding_case(result), captions.what_is_simulated(result)),
        comparison=comparison(result) if result.detector else [],
        checks=said(sentences.work_done(result), *sentences.cross_check(result)),
        settings=[
            (key, value, value != defaults.get(key))
            for key, value in settings.items()
            if value != defaults.get(key) or not key.startswith(_SELDOM_SET)
        ],
    )


def _recommendation(result: Result) -> dict[str, Any]:
    """A mix that is too long for a headline goes into a table under it."""
    sentence = sentences.recommendation(result)
    if len(result.detector) < 2 or len(sentence) <= _LONGEST_HEADLINE:
        return {"recommendation": sentence, "moves": []}
    start = "" if result.search is None or result.search.optimal else "Best found before the time limit: "
    sensors = "sensor" if result.settings.sensors.count == 1 else f"{result.settings.sensors.count} sensors"
    return {
        "recommendation": f"{start}Move the {sensors} at random between {len(result.detector)} placements.",
        "moves": [(percent(move.probability), ", ".join(move.vertices)) for move in result.detector],
    }


def _exhibit(result: Result, name: str, folder: Path) -> _Exhibit:
    if reason := why_absent(result, name):
        return _Exhibit(None, reason)
    lines = captions.CAPTIONS[name](result) if name in captions.CAPTIONS else []
    return _Exhibit(publish_figure(draw(result, name), name, folder), " ".join(filter(None, lines)))


def _facts(result: Result) -> list[tuple[str, str]]:
    confidence = result.confidence
    facts = [("Risk", "unbounded" if math.isinf(result.value) else number(result.value))]
    if result.detector and confidence.value and confidence.level and confidence.level < 1:
        low, high = confidence.value
        ends = f"at least {at_least(low, 4)}" if math.isinf(high) else f"{at_least(low, 4)} to {at_most(high, 4)}"
        facts.append((f"{percent(confidence.level)} interval", ends))
    verdict = {True: "✓ Settled", False: "! Could be noise", None: "? No interval"}[confidence.settled]
    return [*facts, ("Scenarios", f"{result.scenarios:,}"), ("Verdict", verdict)]


def _flat(tree: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Dotted keys. A value for each vertex is one setting, which may be too long to show whole."""
    for name, value in tree.items():
        key = prefix + name
        if isinstance(value, Mapping) and value and key not in ("network.theta", "sensors.threshold"):
            yield from _flat(value, f"{key}.")
        else:
            text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
            yield key, text if len(text) <= _LONGEST_SETTING else f"{text[:_LONGEST_SETTING]}… (all in result.json)"
