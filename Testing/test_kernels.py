import pytest

from BrainSegLogic import InputError
from BrainSegLogic.kernels import THREADS_VARIABLE, parallel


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
