"""Computes one job at a time on a background thread, and reports on the main thread."""

import threading
from collections.abc import Callable

import qt

from BrainSegLogic.runtime.progress import ProgressCallback

from . import relay

Work = Callable[[ProgressCallback], None]
_TURN_SECONDS = 0.02
_CLOSING_SECONDS = 20


class _Cancelled(Exception):
    pass


class _Task(threading.Thread):
    """It touches neither Qt nor MRML. What it logs or prints goes through `relay`."""

    def __init__(self, work: Work, finished: Callable[[BaseException | None], None]) -> None:
        super().__init__(name=f"{relay.THREAD_PREFIX}-panel", daemon=True)
        self._work, self.finished = work, finished
        self.cancelled = False
        self.progress = 0.0, "Starting"
        self.error: BaseException | None = None

    def run(self) -> None:
        try:
            self._work(self._report)
        except BaseException as error:
            self.error = error

    def _report(self, fraction: float, message: str) -> None:
        if self.cancelled:
            raise _Cancelled
        self.progress = fraction, message


class Runner:
    def __init__(self, report: Callable[[float, str], None]) -> None:
        self._report = report
        self._wanted: _Task | None = None
        self._running: _Task | None = None  # differs while a cancelled task winds down
        self._timer = qt.QTimer()
        self._timer.interval = 0
        self._timer.connect("timeout()", self._poll)

    @property
    def busy(self) -> bool:
        return self._wanted is not None

    def start(self, work: Work, finished: Callable[[BaseException | None], None]) -> None:
        """`finished` gets the work's error, or None. It is not called after `cancel`."""
        self.cancel()
        self._wanted = _Task(work, finished)
        self._report(*self._wanted.progress)
        self._timer.start()

    def cancel(self) -> None:
        """Returns at once. The thread ends at its next report."""
        if self._wanted is not None:
            self._wanted.cancelled = True
            self._wanted = None

    def close(self) -> None:
        """Cancels and waits, since a thread that outlives the interpreter can crash it."""
        self.cancel()
        if self._running is not None:
            self._running.join(_CLOSING_SECONDS)
        self._poll()

    def _poll(self) -> None:
        if self._running is None and self._wanted is not None:
            self._running = self._wanted
            relay.hold(self)
            self._running.start()
        task = self._running
        if task is None:
            self._timer.stop()
            return
        # Slicer's idle event loop keeps the GIL. Other threads run only while this one waits.
        task.join(_TURN_SECONDS)
        relay.deliver()
        if not task.is_alive():
            self._running = None
            relay.release(self)
            if task is self._wanted:
                self._wanted = None
                task.finished(task.error)
        elif task is self._wanted:
            self._report(*task.progress)
