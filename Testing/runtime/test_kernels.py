import ast
import subprocess
import sys

import pytest

from BrainSegLogic import InputError
from BrainSegLogic.runtime.kernels import parallel
from BrainSegLogic.runtime.limits import THREADS_VARIABLE
from Testing.support import ROOT


@pytest.mark.parametrize("threads", ["1", "5"])
def test_work_is_cut_the_same_way_on_any_number_of_threads(monkeypatch, threads):
    monkeypatch.setenv(THREADS_VARIABLE, threads)
    cuts = parallel(lambda start, stop: (start, stop), 10, chunks=4)
    assert cuts == [(0, 2), (2, 5), (5, 7), (7, 10)]


def test_an_error_in_any_chunk_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        parallel(lambda start, stop: 1 / (start - 9), 16)


def test_parallel_work_may_nest():
    def row(start, stop):
        return sum(parallel(lambda low, high: high - low, 100))

    assert parallel(row, 16) == [100] * 16


def test_a_bad_thread_count_is_named(monkeypatch):
    monkeypatch.setenv(THREADS_VARIABLE, "0")
    with pytest.raises(InputError, match=THREADS_VARIABLE):
        parallel(max, 4)


def test_compiled_code_calls_no_kernel_with_fast_arithmetic():
    compiled = [
        (decorator.id, node)
        for path in (ROOT / "BrainSegLogic").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        for decorator in getattr(node, "decorator_list", ())
        if getattr(decorator, "id", None) in ("kernel", "subkernel", "inline")
    ]
    called = {
        getattr(node.func, "id", None)
        for _, function in compiled
        for node in ast.walk(function)
        if isinstance(node, ast.Call)
    }
    assert {kind for kind, function in compiled if function.name in called} == {
        "inline",
        "subkernel",
    }


def test_a_step_waits_while_another_thread_imports_numba():
    """As in a Dask worker. The first thread is held up halfway."""
    script = """
import sys, threading, time
from BrainSegLogic.runtime.progress import Steps

halfway = threading.Event()

def hold_up(event, arguments):
    if event == "import" and arguments[0] == "numba.core.types":
        halfway.set()
        time.sleep(0.5)

def has_numba():
    with Steps().step("read", 0, ""):
        return hasattr(sys.modules["numba"], "njit")

sys.addaudithook(hold_up)
threading.Thread(target=has_numba).start()
assert halfway.wait(100) and has_numba()
"""
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True, timeout=120)
