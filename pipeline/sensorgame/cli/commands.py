"""What each command does with one job."""

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from sensorgame.cli.job import ANSWERED, WORK_FAILED, Job, Outcome
from sensorgame.cli.overrides import command_line
from sensorgame.cli.pages import publish_report
from sensorgame.compute.progress import progress_for, progress_throughout
from sensorgame.errors import WorkError
from sensorgame.model.consensus import Consensus
from sensorgame.model.table import plant_of
from sensorgame.report import advice, sentences
from sensorgame.report.tables import write_csv, write_json, write_result
from sensorgame.report.terminal import say, show_result
from sensorgame.report.text import number, percent
from sensorgame.result import FORMAT, Result, strict_json
from sensorgame.settings.keys import Settings
from sensorgame.settings.limits import with_limits
from sensorgame.study import inspecting
from sensorgame.study.answer import answer
from sensorgame.study.setup import Study, load_graph, prepare, study_of
from sensorgame.study.table import UnsolvedError
from sensorgame.wording import counted, join_labels, listed

if TYPE_CHECKING:
    from sensorgame.model.grid import Grid


def _study(job: Job) -> Study:
    return prepare(*load_graph(job.settings))


def _answer(job: Job, *, solving: bool, check: bool) -> Result:
    study = _study(job)
    runner = job.cluster.runner(study.solver) if solving else None
    command = command_line("run", job.settings)
    with progress_throughout(job.console) as progress:
        return answer(
            study,
            job.settings.store.root,
            runner,
            progress,
            check=check,
            command=command,
            to_report=check and job.settings.report.enabled,
        )


def _publish(job: Job, result: Result) -> Outcome:
    if result.check is not None and not result.check.agrees:
        say(job.console, sentences.cross_check(result))
        raise WorkError(
            "The two solvers disagree on a value that decides the answer, so no answer is given. "
            "Run `sensorgame verify` with the same settings, and please report this network as a bug."
        )
    files = [*write_result(result, job.folder), *job.writers.publish(publish_report, result, job.folder)]
    show_result(job.console, result, files, brief=job.in_sweep)
    return Outcome(ANSWERED, result, _summary(result))


def _summary(result: Result) -> dict[str, str | float | int]:
    moves = [(join_labels(move.vertices), move.probability) for move in result.detector]
    unfinished = result.search is not None and not result.search.optimal
    return {
        "equilibrium": result.equilibrium + " (time limit)" * unfinished,
        "value": result.value,
        "detector": ", ".join(name if share == 1 else f"{name} ({percent(share)})" for name, share in moves),
        "settled": {True: "yes", False: "no", None: "unknown"}[result.confidence.settled],
        "scenarios": result.scenarios,
        "solved": result.solved,
        "best fixed": join_labels(advice.placed(result)),
        "its risk": math.inf if result.best_fixed is None else result.best_fixed.value,
        "verdict": advice.verdict(result)[2:],
        **(
            {f"its RMS ({result.unit})": math.sqrt(result.best_fixed.value)}
            if result.unit and result.best_fixed
            else {}
        ),
    }


def run(job: Job) -> Outcome:
    return _publish(job, _answer(job, solving=True, check=True))


def solve(job: Job) -> Outcome:
    result = _answer(job, solving=True, check=False)
    unfinished = result.search is not None and not result.search.optimal
    after = f"For the answer, run: {command_line('aggregate', job.settings)}"
    say(job.console, [advice.headline(result) * (result.equilibrium == "unbounded")])
    say(job.console, [sentences.work_done(result), sentences.search_outcome(result) * unfinished])
    say(job.console, [sentences.tuning_hint(result), f"Store: {result.store}", after])
    return Outcome(summary={"scenarios": result.scenarios, "solved": result.solved})


def aggregate(job: Job) -> Outcome:
    try:
        result = _answer(job, solving=False, check=False)
    except UnsolvedError as error:
        raise WorkError(f"{error} First run: {command_line('solve', job.settings)}") from error
    return _publish(job, result)


def inspect(job: Job) -> Outcome:
    graph, settings = load_graph(job.settings)
    if settings.model.name == "grid":
        return _inspect_grid(job, graph, settings)
    settings = with_limits(settings)
    aimed = settings.network.target is not None or settings.targets.vertices is not None
    plant = plant_of(graph, settings) if graph is None or aimed else None
    # A model's labels and poles are worth seeing before a target and a bound are chosen.
    posed = graph is not None or (aimed and settings.attack.energy is not None)
    study = study_of(plant, settings) if plant is not None and posed else None
    summary: dict[str, str | float | int] = {}
    if graph is not None:
        say(job.console, inspecting.describe_graph(graph))
        summary |= {"vertices": len(graph), "edges": graph.number_of_edges()}
    if plant is not None and type(plant.model) is not Consensus:
        poles = inspecting.pole_table(plant)
        path = write_csv(job.folder / "poles.csv", [("real", "imaginary", "hertz", "damping_ratio"), *poles])
        say(job.console, [*inspecting.describe_model(plant), *inspecting.describe_poles(poles), _file(path)])
        summary["states"] = plant.model.states
    if study is not None:
        job.console.print()
        say(job.console, inspecting.describe_study(study))
        fewest = inspecting.fewest_by_distance(study)
        summary |= {"fewest sensors": "none" if fewest is None else len(fewest), "impacts": study.impacts}
    if graph is not None and plant is None:
        needs = inspecting.sensors_needed(graph)
        rows = [(label, len(cover), join_labels(cover)) for label, cover in needs.items()]
        path = write_csv(job.folder / "sensors_needed.csv", [("target", "sensors", "example"), *rows])
        job.console.print()
        say(job.console, [*inspecting.describe_needs(needs), _file(path)])
    return Outcome(summary=summary)


def _inspect_grid(job: Job, grid: "Grid", settings: Settings) -> Outcome:
    from sensorgame.model.grid import damping_of, require_stable
    from sensorgame.study import inspecting_grid as said

    model = grid.model(damping_of(settings))
    machines, modes = said.machine_table(grid, model), said.mode_table(model)
    say(job.console, [*said.describe_grid(grid, model), *grid.assumptions(damping_of(settings))])
    for name, lines, rows in (
        ("machines", said.describe_machines(machines), [said.MACHINE_COLUMNS, *machines]),
        ("modes", said.describe_modes(modes), [said.MODE_COLUMNS, *modes]),
    ):
        job.console.print()
        say(job.console, [*lines, _file(write_csv(job.folder / f"{name}.csv", rows))])
    require_stable(model)
    if settings.network.target is not None or settings.targets.vertices is not None:
        job.console.print()
        say(job.console, inspecting.describe_study(prepare(grid, settings)))
    return Outcome(summary={"buses": len(model.buses), "machines": len(machines), "modes": len(modes)})


def tune(job: Job) -> Outcome:
    from sensorgame.study.tuning import tune, zero_tester

    study = _study(job)
    tuning = tune(study, job.cluster.runner(zero_tester(study)), progress_for(job.console))
    scope = f"{counted(tuning.scenarios, 'scenario')} and {counted(len(study.attacks), 'attack')}"
    if tuning.vertices is not None:
        total = float(f"{job.settings.network.theta_offset + tuning.suggested_offset:.12g}")
        raised = replace(job.settings, network=replace(job.settings.network, theta_offset=total))
        lines = [
            f"Raise every gain by more than {number(tuning.theta_offset, 7)} to remove the unstable zeros in {scope}.",
            f"The last to go hides an attack at vertex {tuning.attack} from "
            f"{sentences.named(job.settings, tuning.vertices)} in "
            f"scenario {tuning.scenario}. Just past that threshold its impact is huge, so leave a margin: with "
            f"{tuning.suggested_offset:g} it is {number(tuning.impact_at_suggested or 0.0, 4)}.",
            f"To use that, run: {command_line('run', raised)}",
        ]
    elif study.problem.energy is not None:
        lines = ["There is nothing to tune: with attack.energy set, every impact is finite."]
    elif tuning.placements == 0:
        lines = ["There is nothing to tune: no placement is admissible, and no gain changes that. Raise sensors.count."]
    else:
        lines = [f"The gains need no increase: no admissible placement has an unstable zero in {scope}."]
    say(job.console, [*lines, _file(write_json(job.folder / "tune.json", {"format": FORMAT, **strict_json(tuning)}))])
    return Outcome(summary={"theta_offset": tuning.theta_offset, "suggested_offset": tuning.suggested_offset})


def verify(job: Job) -> Outcome:
    from sensorgame.study.checking import verify

    found = verify(_study(job), job.settings.store.root)
    if found.damage:
        repair = f"To solve what was lost, run: {command_line('solve', job.settings)}"
        lines = [f"The study is damaged: {listed(found.damage, 50)}.", repair]
    else:
        lines = [f"The study is intact: every checksum holds, over {counted(found.stored, 'stored impact')}."]
    lines += sentences.agreement(found.check, "sampled value") if found.check else []
    content = {"format": FORMAT, "passed": found.passed, **strict_json(found)}
    say(job.console, [*lines, f"Store: {found.store}", _file(write_json(job.folder / "verify.json", content))])
    worst = found.check.worst_difference if found.check else None
    summary: dict[str, str | float | int] = {"damaged": len(found.damage), "worst difference": worst or ""}
    return Outcome(ANSWERED if found.passed else WORK_FAILED, summary=summary)


def _file(path: Path) -> str:
    return f"File: {path}"


COMMANDS: dict[str, Callable[[Job], Outcome]] = {
    command.__name__: command for command in (run, solve, aggregate, inspect, tune, verify)
}
