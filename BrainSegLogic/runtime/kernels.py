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
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, update_wrapper
from typing import Any, TypeAlias

from .limits import thread_count
from .source_keys import source_key

CHUNKS = 16
Scalar: TypeAlias = Any  # a number within a kernel, where its width matters and numba infers it

# Everything that lets loops vectorise, but NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}
_first_use = threading.Lock()
_PACKAGE_NAME = __name__.partition(".")[0]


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
        # Both lean on numba's private parts, which any version may change. They only save time.
        with suppress(Exception):
            if hasattr(numba.core.cpu.CPUTargetOptions, "no_cfunc_wrapper"):
                options["no_cfunc_wrapper"] = True  # nothing calls a kernel from C
        dispatcher = numba.njit(**options | self.targetoptions)(self.py_func)
        with suppress(Exception):  # also if no folder for the cache can be written
            from .kernel_cache import KernelCache

            dispatcher._cache = KernelCache(self.py_func, source_key(self.py_func.__module__))
        return dispatcher

    @property
    def _numba_type_(self) -> Any:
        return self.dispatcher._numba_type_

    def __call__(self, *arguments: Any) -> Any:
        return self.dispatcher(*arguments)


def kernel(function: Callable[..., Any]) -> Kernel:
    """Compile a function: cached, without the GIL."""
    return Kernel(function)


def subkernel(function: Callable[..., Any]) -> Kernel:
    """A kernel that other kernels call. Its arithmetic is done exactly as written.

    A first run calls its own code, and later ones the copy in the caller's cache, which was
    optimised once more. With fast arithmetic, the two would round differently.
    """
    return Kernel(function, fastmath=False)


def inline(function: Callable[..., Any]) -> Kernel:
    """A small helper that is compiled into the kernels that call it."""
    return Kernel(function, inline="always")


def helper(function: Callable[..., Any]) -> Kernel:
    """A tiny one that is called in many places. LLVM inlines it, which compiles far faster."""
    return Kernel(function, forceinline=True, no_cpython_wrapper=True)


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


def together(*jobs: Callable[[], Any]) -> list[Any]:
    """The results of jobs that each keep only one core busy. Give the longest first."""
    return parallel(lambda start, _: jobs[start](), len(jobs), chunks=len(jobs))


@contextmanager
def on_compiling(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` whenever this thread starts to compile a kernel that is not in the cache."""
    import numba  # the package first: two threads that begin at a submodule get half of it

    thread = threading.get_ident()

    def is_ours(started: Any) -> bool:
        with suppress(Exception):  # no more than a message depends on it
            return started.data["dispatcher"].py_func.__module__.startswith(_PACKAGE_NAME)
        return False

    with ExitStack() as stack:
        with suppress(Exception):

            class Listener(numba.core.event.Listener):
                def on_start(self, started: Any) -> None:
                    if threading.get_ident() == thread and is_ours(started):
                        notify()

                def on_end(self, ended: Any) -> None:
                    pass

            stack.enter_context(numba.core.event.install_listener("numba:compile", Listener()))
        yield
