"""Runs jobs on an existing Dask cluster. Only paths and records cross the network."""

import itertools
import math
import uuid
from collections import deque
from collections.abc import Generator, Sequence
from typing import Any

from ..errors import InputError
from .task import Chain, Outcome, Task, run_chain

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
    client: Any, chains: Sequence[Chain], at_once: int | None
) -> Generator[Outcome, None, None]:
    """Outcomes in the order in which they come. Dask hands a dead worker's scan to another."""
    from distributed import as_completed

    waiting, running = deque(chains), dict[str, Chain]()
    finished = as_completed(loop=client.loop)

    def submit() -> None:
        while waiting and len(running) < (at_once or math.inf) and client.status == "running":
            future = client.submit(_outcomes, waiting[0], key=f"brainseg-{uuid.uuid4().hex}")
            running[future.key] = waiting.popleft()
            finished.add(future)

    submit()
    for future in finished:
        chain = running.pop(future.key)
        try:
            yield from future.result()
        except Exception as error:
            if chain[1:]:  # only the one that is at fault shall fail
                waiting.extend([job] for job in chain)
            else:
                yield _lost(chain[0], error)
        future.release()
        submit()
    for job in itertools.chain(*waiting):
        yield _lost(job, ConnectionError("the scheduler has gone"))


def _outcomes(chain: Chain) -> list[Outcome]:
    return list(run_chain(chain))


def _lost(job: Task, error: BaseException) -> Outcome:
    return Outcome(
        job,
        error=f"The cluster could not run it ({type(error).__name__}: {error}). Check that the "
        "workers have BrainSeg and enough memory, and run the batch again.",
    )
