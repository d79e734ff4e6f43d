"""Hands what BrainSeg's threads log, warn or print to the main thread.

In Slicer the log handlers and both streams call into Qt, on whichever thread uses them.
"""

import logging
import sys
import threading
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import Any

THREAD_PREFIX = "brainseg"  # the package's own pool has it too

_waiting: deque[Callable[[], object]] = deque()
_holders: set[object] = set()
_undo = ExitStack()


def hold(holder: object) -> None:
    """Until every holder has called `release`."""
    if not _holders:
        for handler in logging.getLogger().handlers:
            holdBack = partial(_holdBack, handler)
            handler.addFilter(holdBack)
            _undo.callback(handler.removeFilter, holdBack)
        for name in ("stdout", "stderr"):
            stream = _HeldStream(name)
            setattr(sys, name, stream)
            _undo.callback(stream.putBack)
    _holders.add(holder)


def release(holder: object) -> None:
    _holders.discard(holder)
    if not _holders:
        _undo.close()
    deliver()


def deliver() -> None:
    while _waiting:
        _waiting.popleft()()


def _isOurThread() -> bool:
    return threading.current_thread().name.startswith(THREAD_PREFIX)


def _holdBack(handler: logging.Handler, entry: logging.LogRecord) -> bool:
    if _isOurThread():
        _waiting.append(partial(handler.handle, entry))
        return False
    return True


class _HeldStream:
    def __init__(self, name: str) -> None:
        self._name, self._stream = name, getattr(sys, name)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        if _isOurThread():
            _waiting.append(partial(self._stream.write, text))
        else:
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        if not _isOurThread():
            self._stream.flush()

    def putBack(self) -> None:
        if getattr(sys, self._name) is self:
            setattr(sys, self._name, self._stream)
