"""Compiles hot loops with numba and spreads them over the cores.

A kernel is a serial loop over ``range(start, stop)`` that releases the GIL; `parallel` hands its
chunks to plain threads. Unlike numba's own ``prange`` this compiles quickly, is safe beside other
threads and after a fork, and cuts the work the same way on any number of threads, so that sums
come out identical to the last bit.
"""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache, update_wrapper
from typing import Any

from .errors import InputError

CHUNKS = 16
THREADS_VARIABLE = "BRAINSEG_THREADS"

# Everything that lets loops vectorise, but NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}
_first_use = threading.Lock()


class Kernel:
    """A numba function that imports numba on first use, so methods can be listed without it."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        update_wrapper(self, function)
        # numba looks for these two names when it inlines one kernel into another.
        self.py_func = function
        self.targetoptions = options
        self._dispatcher: Any = None

    @property
    def dispatcher(self) -> Any:
        with _first_use:
            if self._dispatcher is None:
                self._dispatcher = self._jit()
        return self._dispatcher

    def _jit(self) -> Any:
        import numba

        options = {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy"}
        options |= self.targetoptions
        try:
            return numba.njit(cache=True, **options)(self.py_func)
        except RuntimeError:  # no folder for the cache can be written
            return numba.njit(**options)(self.py_func)

    @property
    def _numba_type_(self) -> Any:
        return self.dispatcher._numba_type_

    def __call__(self, *arguments: Any) -> Any:
        return self.dispatcher(*arguments)


def kernel(function: Callable[..., Any]) -> Kernel:
    """Compile a function: cached, without the GIL.

    numba's cache watches only the function's own file, so kernels that call each other share one.
    """
    return Kernel(function)


def inline(function: Callable[..., Any]) -> Kernel:
    """A small helper that is compiled into the kernels that call it."""
    return Kernel(function, inline="always")


def thread_count() -> int:
    """``BRAINSEG_THREADS`` if it is set, else the cores that this process may use."""
    if text := os.environ.get(THREADS_VARIABLE):
        if not text.isdecimal() or int(text) < 1:
            raise InputError(f"{THREADS_VARIABLE} must be a whole number from 1, not {text!r}.")
        return int(text)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def _pool(process_id: int) -> ThreadPoolExecutor:
    """One pool per process: a forked child inherits the object, but not its threads."""
    return ThreadPoolExecutor(CHUNKS, thread_name_prefix="brainseg")


def parallel(
    work: Callable[..., Any], count: int, *arguments: Any, chunks: int = CHUNKS
) -> list[Any]:
    """Call ``work(start, stop, *arguments)`` on chunks of ``range(count)``; results in order."""
    chunks = max(1, min(chunks, count))
    results: list[Any] = [None] * chunks
    waiting = iter(range(chunks))

    def run(chunk: int) -> None:
        results[chunk] = work(count * chunk // chunks, count * (chunk + 1) // chunks, *arguments)

    def drain() -> None:
        for chunk in waiting:
            run(chunk)

    if isinstance(work, Kernel) and not work.dispatcher.signatures:
        run(next(waiting))  # compile on the caller's thread, where `on_compiling` listens
    helpers = [_pool(os.getpid()).submit(drain) for _ in range(min(thread_count(), chunks) - 1)]
    try:
        drain()
    finally:
        started = [helper for helper in helpers if not helper.cancel()]
        wait(started)
    for helper in started:
        helper.result()
    return results


@contextmanager
def on_compiling(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` whenever this thread starts to compile a kernel that is not in the cache."""
    from numba.core import event

    thread = threading.get_ident()

    class Listener(event.Listener):
        def on_start(self, started: Any) -> None:
            ours = started.data["dispatcher"].py_func.__module__.startswith(__package__)
            if ours and threading.get_ident() == thread:
                notify()

        def on_end(self, ended: Any) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
