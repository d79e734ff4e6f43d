"""``brainseg change`` and ``brainseg demo --change``."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ..caution import Caution
from ..change import Change, measure_change
from ..longitudinal.volumes import BRAIN, REGIONS, VENTRICLES, is_clear
from ..output.change import digest
from ..output.change.folder import check_change_folder, write_change
from ..pipeline import segment
from ..runtime.shipped import sample_head
from ..samples.drawn_loss import with_drawn_loss
from ..scans.reading import read_scan
from .progress import progress_bar

_ALWAYS_SAID = (BRAIN, "GM", "WM", VENTRICLES, "Left-Hippocampus", "Right-Hippocampus")
_MOST_SAID = 16
_DRAWN_DAYS = 730


def change_to_folder(
    scans: Sequence[Path],
    seconds: Sequence[Path] | None,
    folder: Path,
    days: float | None,
    series: str | None,
    volume: int | None,
) -> None:
    check_change_folder(folder, [*scans, *(seconds or ())])
    before, after = (read_scan(each, series=series, volume=volume) for each in scans)
    with progress_bar() as progress:
        change = measure_change(
            before, after, second=seconds or (None, None), days=days, progress=progress
        )
        progress(1.0, "Writing")
        write_change(folder, change)
    _print_summary(change, folder)


def drawn_change_to_folder(folder: Path) -> None:
    check_change_folder(folder, [sample_head()])
    with progress_bar() as progress:
        sample = read_scan(sample_head())
        first = segment(
            sample, progress=lambda _, message: progress(0.0, f"Drawing a loss: {message}")
        )
        assert first.structures is not None
        later, truth = with_drawn_loss(sample, first.labels, first.structures)
        change = measure_change(sample, later, days=_DRAWN_DAYS, progress=progress)
        losses = ", ".join(
            f"{REGIONS[key].name.lower()} {each:+.1f} %" for key, each in truth.items()
        )
        label = Caution(
            "drawn",
            f"The later scan and the interval are drawn, not real. It has: {losses}.",
        )
        change = replace(
            change, names=(change.names[0], "a drawn loss"), warnings=[label, *change.warnings]
        )
        write_change(folder, change)
    _print_summary(change, folder)


def _print_summary(change: Change, folder: Path) -> None:
    print(*_summary_lines(change), sep="\n")
    for warning in change.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    print(f"Compared in {sum(change.seconds.values()):.1f} s. Results are in {folder}")


def _summary_lines(change: Change) -> Iterator[str]:
    def line(name: str, cells: Sequence[str]) -> str:
        return f"{name:32}{''.join(f'{cell:>10}' for cell in cells)}".rstrip()

    rows = change.rows.cells
    others = [key for key in rows if key not in _ALWAYS_SAID and is_clear(rows[key])]
    others.sort(key=lambda key: -abs(change.percent[key]) / change.error_percent[key])
    said = [*_ALWAYS_SAID, *others][:_MOST_SAID]
    yield ", ".join(digest.facts(change))
    yield line("", digest.headings(change.days))
    for key in said:
        yield line(digest.name_of(key, rows[key]), digest.cells(rows[key], change.days))
    more = len(_ALWAYS_SAID) + len(others) - len(said)
    yield digest.STAR + f" {more} more are in change.csv." * (more > 0)
    if change.lesion_change is None:
        yield digest.NO_LESIONS
    else:
        kinds = (
            f"{count} {kind} ({ml:.2f} ml)" for kind, count, ml in digest.lesions_by_kind(change)
        )
        yield f"Lesions: {', '.join(kinds)}"
