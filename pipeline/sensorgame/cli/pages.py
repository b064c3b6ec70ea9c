"""The pages that the command writes. The drawing libraries are imported only if there is one to write."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from sensorgame.report.page.outputs import REPORT, SUMMARY, replace_page

if TYPE_CHECKING:
    from sensorgame.report.swept import Point
    from sensorgame.result import Result


def publish_report(result: Result, folder: Path) -> list[Path]:
    def write() -> None:
        from sensorgame.report.page.study import write_report

        write_report(result, folder)

    return replace_page(folder, REPORT, write if result.settings.report.enabled else None)


def publish_summary(points: Sequence[Point], folder: Path) -> list[Path]:
    def write() -> None:
        from sensorgame.report.page.sweep import write_summary

        write_summary(points, folder)

    wanted = any(point.result is not None and point.result.settings.report.enabled for point in points)
    return replace_page(folder, SUMMARY, write if wanted else None)
