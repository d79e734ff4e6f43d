"""The results that a task's folder holds from an earlier run."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from ..formats.files import VOLUME_SUFFIXES, suffix_of
from ..output.migration import Record
from ..output.run_record import RECORD, recorded_files, write_record
from ..output.staging import staged
from ..scans.reading import read_scan
from .task import Outcome, T


def earlier_outcome(task: T) -> Outcome[T] | None:
    """The result in the task's folder, if it is whole and came from the same input and settings."""
    record = task.recorded()
    with suppress(OSError, InputError):
        if record and _is_whole(task.folder, record) and task.is_done_by(record):
            return Outcome(task, record)
    return None


def with_todays_paths(outcome: Outcome[T]) -> Outcome[T]:
    """The old path of a scan that has moved may name the patient."""
    assert outcome.record is not None
    record = outcome.record | outcome.job.moved(outcome.record)
    if record["request"] == outcome.record["request"]:
        return outcome
    with staged(outcome.job.folder, RECORD) as staging:
        write_record(staging, record)
    return replace(outcome, record=record)


def with_earlier_result_named(outcome: Outcome) -> Outcome:
    """A failure removes nothing, as a mistyped flag may be its cause. It says what is left."""
    folder = outcome.job.folder
    if outcome.record is not None or outcome.job.recorded() is None:
        return outcome
    kept = f"The folder {folder.name} still holds the results of an earlier run."
    return replace(outcome, error=f"{outcome.error} {kept}")


def _is_whole(folder: Path, record: Record) -> bool:
    sizes = record.get("bytes", {})
    return all(_is_sound(folder / name, sizes.get(name)) for name in recorded_files(folder))


def _is_sound(path: Path, written: int | None) -> bool:
    """A file of another size was cut short, or the user has edited it."""
    if not path.is_file() or not (size := path.stat().st_size):
        return False
    if written in (None, size):
        return True
    if suffix_of(path) in VOLUME_SUFFIXES:
        return read_scan(path) is not None  # it raises for one that is damaged
    return size > (written or 0) or (path.suffix == ".csv" and path.read_bytes().endswith(b"\n"))
