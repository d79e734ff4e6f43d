"""What a worker does, and what comes of it."""

import gc
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, Protocol, TypeVar

from ..errors import InputError
from ..measure.run import Run
from ..output.migration import Record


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

    def run(self, kept: list[Run]) -> Record: ...


T = TypeVar("T", bound=Task)
Chain = Sequence[Task]  # done in this order, by one process


@dataclass(frozen=True)
class Outcome(Generic[T]):
    job: T
    record: Record | None = None
    error: str = ""


def run_chain(chain: Chain) -> Iterator[Outcome]:
    kept: list[Run] = []
    return (_run_job(job, kept) for job in chain)


def _run_job(job: T, kept: list[Run]) -> Outcome[T]:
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
