"""Live preview: runs again while the user changes settings."""

from collections.abc import Callable

from .jobs import Jobs
from .timers import oneShot

_DELAY_MS = 100


class Preview:
    """A run under way is left to finish, so that the picture moves during a long drag."""

    def __init__(self, jobs: Jobs, run: Callable[[], None]) -> None:
        self._jobs, self._run = jobs, run
        self._timer = oneShot(_DELAY_MS, self._onTime)

    def ask(self) -> None:
        if not self._timer.active:
            self._timer.start()

    def cancel(self) -> None:
        self._timer.stop()

    def _onTime(self) -> None:
        if self._jobs.busy:
            self._timer.start()
        else:
            self._run()
