"""Calls that wait for Qt's event loop."""

from collections.abc import Callable
from typing import Any

import qt


def oneShot(milliseconds: int, call: Callable[[], None]) -> Any:
    """A timer that calls once, this long after its last `start`."""
    timer = qt.QTimer()
    timer.setSingleShot(True)
    timer.interval = milliseconds
    timer.connect("timeout()", call)
    return timer
