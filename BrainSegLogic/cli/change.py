"""``brainseg change`` and ``brainseg demo --change``."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..caution import Caution
from ..change import Change, check_change, measure_change
from ..document.comparison import change_document
from ..errors import InputError
from ..formats.selection import Selection
from ..longitudinal.regions import REGIONS
from ..output.folder import check_change_folder, write_change
from ..output.migration import Record
from ..output.replacing import REPLACED
from ..pipeline import segment
from ..runtime.progress import Steps
from ..runtime.shipped import sample_head
from ..samples.drawn_loss import with_drawn_loss
from ..scans.reading import read_scan, read_selected
from .single import check_second_choices, print_summary, progress_bar

_DRAWN_DAYS = 730


def change_to_folder(scans: Sequence[Path], seconds: Sequence[Path], given: Namespace) -> None:
    folder, series, volume = given.output, given.second_series, given.second_volume
    if len(scans) < 2:
        raise InputError("Give the scans of two visits or more, the earliest first.")
    check_second_choices(bool(seconds), series, volume)
    check_change(seconds or [None] * len(scans), given.days, len(scans))
    check_change_folder(folder, [*scans, *seconds], given.pdf)
    visits = [read_scan(each, series=given.series, volume=given.volume) for each in scans]
    chosen = (Selection(str(each), volume, series=series, flag="--second-") for each in seconds)
    second = list(map(read_selected, seconds, chosen)) or None
    with progress_bar() as progress:
        change = measure_change(*visits, second=second, days=given.days, progress=progress)
        record = write_change(folder, change, Steps(progress).part(1.0, 1.0), given.pdf)
    _print_summary(change, record, folder)


def drawn_change_to_folder(folder: Path) -> None:
    check_change_folder(folder, [sample_head()])
    with progress_bar() as progress:
        sample = read_scan(sample_head())
        first = segment(sample, progress=lambda _, step: progress(0.0, f"Drawing a loss: {step}"))
        assert first.structures is not None
        later, truth = with_drawn_loss(sample, first.labels, first.structures)
        change = measure_change(first, later, days=_DRAWN_DAYS, progress=progress)
        losses = ", ".join(f"{REGIONS[key].name.lower()} {n:+.1f} %" for key, n in truth.items())
        label = f"The later scan and the interval are drawn, not real. It has: {losses}."
        warnings = [Caution("drawn", label), *change.warnings]
        change = replace(change, names=(change.names[0], "a drawn loss"), warnings=warnings)
        record = write_change(folder, change, Steps())
    _print_summary(change, record, folder)


def _print_summary(change: Change, record: Record, folder: Path) -> None:
    done = f"Compared in {sum(change.seconds.values()):.1f} s"
    print_summary(change_document(change), [*change.warnings, *record[REPLACED]], done, folder)
