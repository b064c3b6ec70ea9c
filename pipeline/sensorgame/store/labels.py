"""A placement's label: its vertices' labels joined by "+", quoted as in CSV where that would be ambiguous."""

import csv
from collections.abc import Iterable


def join_labels(labels: Iterable[str]) -> str:
    return "+".join(map(_quoted, labels))


def split_label(label: str) -> list[str]:
    return next(csv.reader([label], delimiter="+"))


def _quoted(label: str) -> str:
    if label and not any(mark in label for mark in '+"\r\n'):
        return label
    return '"' + label.replace('"', '""') + '"'
