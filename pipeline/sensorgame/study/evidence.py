"""Taking from the store, while it is open, the few numbers that the report needs beyond the answer."""

from functools import partial

import numpy as np

from sensorgame.arrays import Floats
from sensorgame.evidence import PUBLISHED, Curve, Deciding, Evidence
from sensorgame.risk.measures import Measure, interval_ranks, var_rank
from sensorgame.study.analysis import Analysis
from sensorgame.study.baselines import baselines
from sensorgame.study.setup import Study
from sensorgame.study.table import ImpactTable

_MOST_PLACEMENTS, _MOST_ATTACKS, _BETAS = 3, 3, 60


def gather(table: ImpactTable, analysis: Analysis, at_once: bool) -> Evidence:
    study, measure = table.study, analysis.measure
    betas, curves, deciding = _betas(measure.beta), [], None
    ranks = _ranks(measure.count, betas, study.settings.risk.beta1)
    pairs = _pairs_that_matter(analysis)
    for column, rows in pairs.items():
        for row in rows:
            samples = table.impacts(tuple(study.attacks[row].tolist()), analysis.placements[column], measure.count)
            curves.append(_curve(row, column, samples, measure, betas, ranks))
            if (row, column) == analysis.fixed_pair:
                deciding = _deciding(table, analysis, row, column, samples)
    worst = dict(zip(analysis.placements, analysis.summary.payoff.max(axis=0).tolist(), strict=True))
    later, paper = partial(baselines, study, measure, worst), _paper_curves(table, analysis, betas, ranks)
    if at_once:
        # They are many small solves, which on one machine are quicker without Dask.
        runner = None if study.settings.cluster.name == "local" else table.runner
        later = partial(tuple, later(runner) if deciding else ())
    sites = study.plant.legend.sites if study.plant.legend else {}
    return Evidence(
        study.problem, study.plant.network, analysis.improper, betas, tuple(curves), deciding, later, paper, sites
    )


def _pairs_that_matter(analysis: Analysis) -> dict[int, list[int]]:
    """The best fixed placement, those played and the runner-up, with the attacks that are played or hurt most."""
    game, payoff = analysis.game, analysis.summary.payoff
    worst = payoff.max(axis=0)
    columns = np.lexsort((worst, -game.detector, ~np.isin(np.arange(len(worst)), analysis.best[:1])))
    columns = columns[: min(np.count_nonzero(game.detector) + 1, _MOST_PLACEMENTS)]
    played = np.argsort(-game.adversary, kind="stable")[: min(np.count_nonzero(game.adversary), _MOST_ATTACKS - 1)]
    pairs = {}
    for column in columns[np.isfinite(worst[columns])].tolist():
        rows, payoffs = played.tolist(), payoff[:, column]
        for row in np.argsort(-payoffs, kind="stable").tolist():
            if len(rows) == _MOST_ATTACKS or (len(rows) > 1 and payoffs[row] <= payoffs[rows].max()):
                break
            # Attacks behind one cut vertex have one curve.
            if not np.isclose(payoffs[row], payoffs[rows], rtol=1e-6, atol=0).any():
                rows.append(row)
        if column == analysis.best[0] and analysis.fixed_pair[0] not in rows:
            rows.append(analysis.fixed_pair[0])
        pairs[column] = rows
    return pairs


def on_paper(study: Study) -> bool:
    network = study.settings.network
    return (network.name, network.path, network.target, study.problem.energy) == (
        "paper",
        None,
        "5",
        None,
    ) and study.problem.plain


def _paper_curves(
    table: ImpactTable, analysis: Analysis, betas: Floats, ranks: list[tuple[int, int, int]]
) -> tuple[Curve, ...]:
    """Of the pairs that the paper reports, if this is its game on its graph."""
    study = table.study
    if not on_paper(study):
        return ()
    rows = {study.input_names(attack): row for row, attack in enumerate(study.attacks)}
    columns = {study.names(placement): column for column, placement in enumerate(analysis.placements)}
    pairs = dict.fromkeys((rows.get((attack,), -1), columns.get((monitor,), -1)) for attack, monitor, _ in PUBLISHED)
    if min(map(min, pairs)) < 0:
        return ()
    measure = analysis.measure.at_rank(1)
    impacts = (
        table.impacts(tuple(study.attacks[row]), analysis.placements[column], measure.count) for row, column in pairs
    )
    return tuple(_curve(*pair, each, measure, betas, ranks) for pair, each in zip(pairs, impacts, strict=True))


def _betas(beta: float) -> Floats:
    spread = np.linspace(min(0.01, beta / 2), max(0.3, min(2 * beta, (1 + beta) / 2)), _BETAS)
    return np.union1d(spread, [beta, *(level for _, _, level in PUBLISHED)])


def _ranks(count: int, betas: Floats, miss: float) -> list[tuple[int, int, int]]:
    return [(var_rank(count, beta), *interval_ranks(count, beta, miss)) for beta in betas.tolist()]


def _curve(
    row: int, column: int, samples: Floats, measure: Measure, betas: Floats, ranks: list[tuple[int, int, int]]
) -> Curve:
    """As in the table, a failed impact counts as infinite, but as zero in an interval's lower end."""
    failed = np.isnan(samples)
    by_rank = np.concatenate([[0.0], np.sort(np.where(failed, np.inf, samples)), [np.inf]])
    at, low, high = np.array(ranks).T
    if measure.name != "cvar":
        return Curve(row, column, by_rank[at], (by_rank[np.maximum(low - failed.sum(), 0)], by_rank[high]))
    excess = [(by_rank[rank + 1 : -1] - by_rank[rank]).sum() if by_rank[rank] < np.inf else 0.0 for rank in at]
    return Curve(row, column, by_rank[at] + np.array(excess) / (measure.count * betas), None)


def _deciding(table: ImpactTable, analysis: Analysis, row: int, column: int, samples: Floats) -> Deciding:
    scenario, rank = analysis.measure.deciding_scenario(samples)
    attack, parameters = tuple(table.study.attacks[row].tolist()), table.store.parameters(scenario, scenario + 1)[0]
    return Deciding(attack, analysis.placements[column], scenario, rank, parameters, float(samples[scenario]))
