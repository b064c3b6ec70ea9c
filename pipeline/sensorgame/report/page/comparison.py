"""The rows of the table that compares the recommendation with simpler rules."""

from sensorgame.evidence import Baseline
from sensorgame.report.figures.baselines import rule_name
from sensorgame.report.sentences import amount, noun, with_name
from sensorgame.report.text import percent
from sensorgame.report.units import saving
from sensorgame.result import Result
from sensorgame.wording import listed

_SAME = 1e-6
_WHY = {
    "relative_degree": "Some attack reaches the target before these sensors (relative degree).",
    "unstable_zero": "In too many scenarios an unstable zero hides an attack from these sensors.",
    "pole_at_zero": "These sensors miss a drift of the target.",
    "none_bounded": "In the nominal model no placement bounds the impact.",
    "failed": "Left out: some of its impacts could not be solved accurately.",
}


def comparison(result: Result) -> list[tuple[str, str, str, str]]:
    """The rule, its sensors, its risk, and what the recommendation gains on it."""
    return [
        (
            rule_name(result, each.rule),
            "–" if each.vertices is None else listed([with_name(result, label) for label in each.vertices], most=20),
            "–" if each.value is None else amount(result, each.value),
            _verdict(result, each),
        )
        for each in result._shown.baselines
    ]


def _verdict(result: Result, baseline: Baseline) -> str:
    if baseline.note == "too_costly":
        if baseline.vertices is None:
            how = "with no uncertainty (uncertainty.relative=0) and take its best fixed placement"
            how = "on the first scenario alone" if result.settings.model.name == "linear" else how
        else:
            how = f"with sensors.fixed set to these {noun(result.settings, several=True)}"
        return f"Left out to keep the report quick. To get it, run the study {how}."
    if baseline.note or baseline.value is None:
        return _WHY[baseline.note]
    assert result.best_fixed is not None
    if abs(baseline.value - result.best_fixed.value) <= _SAME * result.best_fixed.value:
        return "The same risk as the recommendation."
    if baseline.value < result.best_fixed.value:
        return "This is better than what the search had found when its time ran out. Raise search.time_limit."
    return f"The recommendation's risk is {percent(saving(result, result.best_fixed.value, baseline.value))} lower."
