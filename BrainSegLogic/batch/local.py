"""Runs jobs in processes on this machine.

The standard pools give up, or hang, when one process dies. Here each has a pipe of its own, so its
death costs only the scan that it held.
"""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import wait
from typing import Any

from ..runtime.limits import LIBRARY_THREAD_VARIABLES, THREADS_VARIABLE, memory_bytes, thread_count
from .task import Chain, Outcome, run_chain

_BYTES_PER_JOB = 2 << 30
_THREAD_VARIABLES = (THREADS_VARIABLE, *LIBRARY_THREAD_VARIABLES)


def run_locally(chains: Sequence[Chain], at_once: int | None) -> Generator[Outcome, None, None]:
    """Outcomes in the order in which they come. Closing the generator ends the processes."""
    count = min(at_once or affordable_jobs(), len(chains))
    waiting = deque(chains)
    workers: list[_Worker] = []
    try:
        while waiting or workers:
            while waiting and len(workers) < count:
                workers.append(_Worker(max(thread_count() // count, 1)))
                workers[-1].give(waiting.popleft())
            ready = wait([worker.pipe for worker in workers])
            for worker in [worker for worker in workers if worker.pipe in ready]:
                outcome = worker.outcome()
                if worker.has_died or not (worker.due or waiting):
                    waiting.extendleft(filter(None, [worker.due]))
                    worker.stop()
                    workers.remove(worker)
                elif not worker.due:
                    worker.give(waiting.popleft())
                yield outcome
    finally:
        for worker in workers:
            worker.stop()


class _Worker:
    def __init__(self, threads: int) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,), daemon=True)
        with _inherited(threads):
            self.process.start()
        theirs.close()
        self.has_died = False

    def give(self, chain: Chain) -> None:
        self.due = list(chain)
        with suppress(OSError):  # a death shows in `outcome`
            self.pipe.send(chain)

    def outcome(self) -> Outcome:
        job = self.due.pop(0)
        try:
            return self.pipe.recv()
        except (EOFError, OSError):
            self.process.join()
            self.has_died = True
            return Outcome(
                job,
                error=f"Its process died (exit code {self.process.exitcode}), perhaps for lack of "
                "memory. Run the batch again, if need be with fewer --jobs.",
            )

    def stop(self) -> None:
        self.process.terminate()
        self.process.join()
        self.pipe.close()


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            for outcome in run_chain(pipe.recv()):
                pipe.send(outcome)


def _end_with_parent() -> None:
    """The orphan of a killed batch would write into the folders of the next run."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)


@contextmanager
def _inherited(threads: int) -> Iterator[None]:
    """The libraries read their number of threads while a new process imports them."""
    before = {name: os.environ[name] for name in _THREAD_VARIABLES if name in os.environ}
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, str(threads)))
    try:
        yield
    finally:
        for name in _THREAD_VARIABLES:
            del os.environ[name]
        os.environ.update(before)


def affordable_jobs() -> int:
    memory = memory_bytes() or 4 * _BYTES_PER_JOB
    return max(1, min(thread_count(), memory // _BYTES_PER_JOB))
