"""`report.html`: the recommendation, how sure it is, and why it is right."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from markupsafe import Markup

from sensorgame.errors import notice
from sensorgame.report import advice, sentences
from sensorgame.report.figures.catalog import FIGURES, draw, why_absent
from sensorgame.report.page import captions, grid_captions
from sensorgame.report.page.comparison import comparison
from sensorgame.report.page.outputs import REPORT
from sensorgame.report.page.rendering import publish_figure, write_page
from sensorgame.report.page.targets import target_rows
from sensorgame.report.text import percent
from sensorgame.result import Result, strict_json
from sensorgame.settings.checks import models_that_read
from sensorgame.settings.keys import Settings
from sensorgame.settings.schema import KEYS
from sensorgame.wording import listed

_LONGEST_SETTING = 300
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
    model, network = result.settings.model, result.settings.network
    settings = {key: value for key, value in settings.items() if model.name in (models_that_read(key) or [model.name])}
    if network.path is not None:
        del settings["network.name"]
    source = model.path or "the model" if model.name == "linear" else network.path or network.name or "the network"
    moves = [
        (
            percent(move.probability),
            ", ".join(sentences.with_name(result, label) for label in move.vertices),
            f"{result.costs[result.placements.index(move.vertices)]:g}" if result.costs else "",
        )
        for move in result.detector
    ]
    count = result.settings.attack.count
    site = sentences.noun(result.settings, "input", count > 1)
    alarm = _CONTRADICTED if result.detector and result._shown.attack.exceeds_impact else ""
    if alarm:
        notice(alarm)
    write_page(
        folder,
        REPORT,
        result=result,
        network=Path(source).name,
        on_network=result._shown.network is not None,
        target=sentences.named_targets(result),
        site=f"one {site}" if count == 1 else f"each of {count} {site}",
        harms=target_rows(result),
        model=captions.model(result),
        headline=advice.headline(result),
        attackers=_attackers(result),
        answer=advice.answer(result),
        moves=moves * (len(moves) > 1),
        strength=advice.by_strength(result)[1:],
        paper=sentences.beside_the_paper(result),
        alarm=alarm,
        modes=grid_captions.mode_rows(result) if result.unit and result.detector else [],
        facts=_facts(result),
        certainty=advice.certainty(result),
        # A green box would seem to endorse one of two placements.
        tone="verdict unsure" if advice.noisy(result) else "verdict" * advice.verdict(result).startswith("✓"),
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


def _attackers(result: Result) -> list[tuple[str, str, str]]:
    """Where the advice depends on the attacker: each choice, and its risk against the limited one and the other."""
    limited, own = advice.rival(result), result.best_fixed
    if limited is None or own is None or limited.recommended is None:
        return []
    rows = [
        (listed(limited.best_fixed.vertices, 20), limited.best_fixed.value, limited.unlimited),
        (listed(own.vertices, 20), limited.recommended, own.value),
        (listed(result.settings.sensors.fixed, 20) or "None", limited.without_sensors, result.without_sensors),
    ]
    return [(where, sentences.amount(result, weak), sentences.amount(result, strong)) for where, weak, strong in rows]


def _exhibit(result: Result, name: str, folder: Path) -> _Exhibit:
    if reason := why_absent(result, name):
        return _Exhibit(None, reason)
    known = captions.CAPTIONS | grid_captions.CAPTIONS if result.unit else captions.CAPTIONS
    lines = known[name](result) if name in known else []
    return _Exhibit(publish_figure(draw(result, name), name, folder), " ".join(filter(None, lines)))


def _facts(result: Result) -> list[tuple[str, str]]:
    facts, confidence = [], result.confidence
    if result.best_fixed is not None and not advice.rival(result):
        facts = [("Risk", "at least " * sentences.unproved(result) + sentences.amount(result, result.best_fixed.value))]
        if result.cost is not None and advice.placed(result):
            facts.append(("Cost", f"{result.cost:g}"))
        if confidence.fixed_value and confidence.level and confidence.level < 1:
            facts.append((f"{percent(confidence.level)} interval", sentences.interval(result, confidence.fixed_value)))
        if not math.isnan(result.without_sensors):
            bare = "Fixed sensors only" if result.settings.sensors.fixed else "With no sensor"
            facts.append((bare, sentences.amount(result, result.without_sensors)))
    return [*facts, ("Scenarios", f"{result.scenarios:,}"), ("Verdict", advice.verdict(result))]


def _flat(tree: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Dotted keys. A value for each vertex is one setting, which may be too long to show whole."""
    for name, value in tree.items():
        key = prefix + name
        if isinstance(value, Mapping) and value and key not in KEYS:
            yield from _flat(value, f"{key}.")
        else:
            text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
            yield key, text if len(text) <= _LONGEST_SETTING else f"{text[:_LONGEST_SETTING]}… (all in result.json)"
