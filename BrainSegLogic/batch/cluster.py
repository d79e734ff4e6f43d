"""Runs jobs on an existing Dask cluster. Only paths and records cross the network."""

import itertools
import uuid
from collections.abc import Generator, Sequence
from typing import Any

from ..errors import InputError
from .task import Outcome, Task, run_job

_CONNECT_SECONDS = 10


def connect(address: str) -> Any:
    """A Dask client, to be used as a context manager."""
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            "--scheduler needs Dask. Install BrainSeg's cluster extra, or: pip install distributed"
        ) from error
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address!r} ({error}). Check the address, which looks "
            "like tcp://host:8786."
        ) from error


def run_on_cluster(
    client: Any, jobs: Sequence[Task], at_once: int | None
) -> Generator[Outcome, None, None]:
    """Outcomes in the order in which they come. Dask hands a dead worker's scan to another."""
    from distributed import as_completed

    waiting, running = iter(jobs), {}
    finished = as_completed(loop=client.loop)

    def submit(count: int | None) -> None:
        for job in itertools.islice(waiting, count):
            future = client.submit(run_job, job, key=f"brainseg-{uuid.uuid4().hex}")
            running[future.key] = job
            finished.add(future)

    submit(at_once)
    for future in finished:
        job = running.pop(future.key)
        try:
            outcome = future.result()
        except Exception as error:
            outcome = _lost(job, error)
        future.release()
        yield outcome
        if client.status == "running":
            submit(1)
    for job in waiting:
        yield _lost(job, ConnectionError("the scheduler has gone"))


def _lost(job: Task, error: BaseException) -> Outcome:
    return Outcome(
        job,
        error=f"The cluster could not run it ({type(error).__name__}: {error}). Check that the "
        "workers have BrainSeg and enough memory, and run the batch again.",
    )
