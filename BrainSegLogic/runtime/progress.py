"""Progress reports and the time that each step takes."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .kernels import on_compiling

ProgressCallback = Callable[[float, str], object]
COMPILING, DONE = "compiling, first run only", "Done"


class Steps:
    """Tells the caller's callback about each step, and times it. The callback may raise."""

    def __init__(
        self, callback: ProgressCallback | None = None, seconds: dict[str, float] | None = None
    ) -> None:
        self._callback, self.seconds = callback, {} if seconds is None else seconds

    def report(self, fraction: float, message: str) -> None:
        if self._callback:
            self._callback(fraction, message)

    def part(self, start: float, stop: float) -> "Steps":
        """For work that reports from 0 to 1, and is only this part of the whole."""

        def report(done: float, message: str) -> None:
            if message != DONE:
                self.report(start + done * (stop - start), message)

        return Steps(report, self.seconds)

    @contextmanager
    def step(self, name: str, fraction: float, message: str) -> Iterator[None]:
        self.report(fraction, message)
        start = time.perf_counter()
        with on_compiling(lambda: self.report(fraction, f"{message} ({COMPILING})")):
            yield
        self.seconds[name] = self.seconds.get(name, 0.0) + time.perf_counter() - start
