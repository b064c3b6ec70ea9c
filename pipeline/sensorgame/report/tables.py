"""Results as JSON and CSV files."""

import csv
import io
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from sensorgame.report.files import write_atomically
from sensorgame.report.text import cell
from sensorgame.result import Result
from sensorgame.wording import join_labels


def write_json(path: Path, content: dict[str, Any]) -> Path:
    """One key per line, so that a person can read the answer above the tables."""
    lines = [f"  {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in content.items()]
    write_atomically(path, "{\n" + ",\n".join(lines) + "\n}\n")
    return path


def write_csv(path: Path, rows: Iterable[Sequence[object]]) -> Path:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([cell(str(value)) for value in row] for row in rows)
    write_atomically(path, text.getvalue())
    return path


def write_result(result: Result, folder: Path) -> list[Path]:
    header = ["attack", *map(join_labels, result.placements)]
    rows = ([label, *payoffs] for label, payoffs in zip(result._attack_labels, result.payoff.tolist(), strict=True))
    payoff = write_csv(folder / "payoff.csv", [header, *rows])
    return [write_json(folder / "result.json", result.to_dict()), payoff]
