"""What a worker does, what comes of it, and what an earlier run has left of it."""

import gc
import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Generic, Protocol, TypeVar

from ..caution import Caution
from ..errors import InputError
from ..formats.files import VOLUME_SUFFIXES, suffix_of
from ..measure.run import Run
from ..output.migration import Record
from ..output.run_record import RECORD, recorded_files, write_record
from ..output.staging import staged
from ..request import Request
from ..scans.reading import as_image

if TYPE_CHECKING:  # it loads numba, which the batch's own process can do without
    from ..longitudinal.series import Series


@dataclass
class Kept:
    """What a process has made of a person's visits, for the tasks that follow."""

    runs: list[Run] = field(default_factory=list)
    series: "Series | None" = None
    asked: list[Request] = field(default_factory=list)  # those that the series has, or has left out
    left_out: list[Caution] = field(default_factory=list)


class Task(Protocol):
    """What a worker does, into a folder of its own: a scan, or a pair of visits."""

    @property
    def name(self) -> str: ...
    @property
    def folder(self) -> Path: ...
    def recorded(self) -> Record | None: ...
    def is_done_by(self, record: Record) -> bool: ...
    def moved(self, record: Record) -> Record:
        """The keys of a record that hold paths, with today's."""

    def run(self, kept: Kept) -> Record: ...


T = TypeVar("T", bound=Task)
Chain = Sequence[Task]  # done in this order, by one process


@dataclass(frozen=True)
class Outcome(Generic[T]):
    job: T
    record: Record | None = None
    error: str = ""


def run_chain(chain: Chain) -> Iterator[Outcome]:
    kept = Kept()
    return (_run_job(job, kept) for job in chain)


def _run_job(job: T, kept: Kept) -> Outcome[T]:
    """Never raises for the scan's sake: one that cannot be done fails alone."""
    try:
        return Outcome(job, job.run(kept))
    except InputError as error:
        return Outcome(job, error=str(error))
    except OSError as error:
        return Outcome(job, error=f"{error}. Check the file and its permissions.")
    except MemoryError:
        return Outcome(job, error="Out of memory. Run fewer scans at a time, with --jobs.")
    except Exception as error:
        return Outcome(job, error=f"Unexpected {type(error).__name__}: {error}")
    finally:
        gc.collect()  # the command makes collections rare, and cycles may hold whole volumes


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
        # Of an earlier release's folder, only its time tells which files were edited since.
        os.utime(staging / RECORD, ((outcome.job.folder / RECORD).stat().st_mtime,) * 2)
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
        return as_image(path, "result") is not None  # it raises for one that is damaged
    return size > (written or 0) or (path.suffix == ".csv" and path.read_bytes().endswith(b"\n"))
