"""Where an attack that is more than one input goes, in a store whose attack axis holds single inputs.

Its first input goes on that axis. The rest of it joins the placement's column, as numbers past those of the outputs.
"""

from sensorgame.arrays import Attack, Placement
from sensorgame.model.problem import Problem


def is_folded(problem: Problem) -> bool:
    return problem.attacked > 1 or problem.picks_target


def member_labels(problem: Problem) -> tuple[str, ...]:
    """Of all that a column can hold: each output, then `attack:` and each input, then `target:` and each output."""
    model, mark = problem.model, ":"
    if not is_folded(problem):
        return model.outputs
    while any(label.startswith((f"attack{mark}", f"target{mark}")) for label in model.outputs):
        mark += ":"
    return (
        *model.outputs,
        *(f"attack{mark}{each}" for each in model.inputs),
        *(f"target{mark}{each}" for each in model.outputs),
    )


def fold(problem: Problem, rest: Attack, placement: Placement) -> Placement:
    """`rest` is the attack without its first input."""
    outputs, inputs, others = len(problem.model.outputs), len(problem.model.inputs), problem.attacked - 1
    return *placement, *(outputs + each for each in rest[:others]), *(outputs + inputs + each for each in rest[others:])


def unfold(problem: Problem, column: Placement) -> tuple[Attack, Placement]:
    outputs, inputs = len(problem.model.outputs), len(problem.model.inputs)
    rest = tuple(each - outputs - inputs * (each >= outputs + inputs) for each in column if each >= outputs)
    return rest, column[: len(column) - len(rest)]
