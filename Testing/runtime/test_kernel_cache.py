"""The cache follows the modules that a kernel imports, and no state of it ends a run."""

import errno
import os
import shutil
import subprocess
import sys

import pytest
from numba.core import caching, config

from BrainSegLogic.runtime import kernel_cache, kernels
from BrainSegLogic.runtime.kernels import kernel
from Testing.support import ROOT


def double(number):
    return 2 * number


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def is_compiled_again():
    """Runs the kernel as a new process would."""
    fresh = kernel(double)
    assert fresh(21) == 42
    return not fresh.dispatcher.stats.cache_hits


def test_an_imported_constant_is_compiled_in_anew_but_a_help_text_compiles_nothing(tmp_path, cache):
    package = tmp_path / "upgraded"
    package.mkdir()
    shutil.copy(ROOT / "BrainSegLogic" / "errors.py", package)
    shutil.copytree(ROOT / "BrainSegLogic" / "runtime", package / "runtime")
    (package / "loop.py").write_text(
        "from .runtime.kernels import kernel\nfrom .constants import BINS\n"
        "bins = kernel(lambda: BINS)\nprint(bins(), len(bins.dispatcher.stats.cache_hits))"
    )
    (package / "constants.py").write_text("from .deeper import (\n    BINS,\n)")
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    for bins, help_text, hits in [(256, "a", 0), (128, "a", 0), (128, "b", 1)]:
        (package / "deeper.py").write_text(f"BINS = {bins}")
        os.utime(package / "deeper.py", (0, 0))
        (package / "arguments.py").write_text(f"HELP = {help_text!r}")
        command = [sys.executable, "-B", "-c", "import upgraded.loop"]
        said = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)
        assert said.split() == [str(bins), str(hits)]
        assert len(list(cache.rglob("*.nb?"))) == 2


def test_files_of_other_sources_are_removed_and_those_of_other_programs_stay(cache, monkeypatch):
    assert is_compiled_again()
    (folder,) = cache.iterdir()
    (folder / "other.double-1.py310.nbi").touch()
    monkeypatch.setattr(kernels, "source_key", lambda module: "new")
    assert is_compiled_again()
    assert [name for name in os.listdir(folder) if "new" not in name] == [
        "other.double-1.py310.nbi"
    ]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage",
    [
        lambda b: b"",
        lambda b: b[:-9],
        lambda b: b[: len(b) // 2] + b"\7" * 8 + b[len(b) // 2 + 8 :],
    ],
    ids=["emptied", "cut", "changed"],
)
def test_a_damaged_cache_heals(cache, suffix, damage):
    assert is_compiled_again()
    (path,) = cache.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert [is_compiled_again(), is_compiled_again()] == [True, False]


def test_an_entry_for_another_signature_is_not_used(cache):
    fresh = kernel(double)
    assert (fresh(21), fresh(0.25)) == (42, 0.5)
    for_integers, for_floats = sorted(cache.rglob("*.nbc"))
    shutil.copy(for_floats, for_integers)
    assert is_compiled_again()


def test_a_full_disk_only_costs_time(monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(caching.IndexDataCacheFile, "_open_for_write", fail)
    assert [is_compiled_again(), is_compiled_again()] == [True, True]


def fail_anyhow(*_, **__):
    raise ZeroDivisionError


@pytest.mark.parametrize("newest_tested", [(0, 0), (99, 0)])
@pytest.mark.parametrize(
    "part",
    [
        *(
            f"caching.Cache.{name}"
            for name in ("__init__", "_load_overload", "_index_key", "flush")
        ),
        *(f"caching.IndexDataCacheFile.{name}" for name in ("__init__", "load", "save")),
        "event.install_listener",
    ],
)
def test_a_numba_whose_private_parts_have_changed_only_costs_time(monkeypatch, part, newest_tested):
    monkeypatch.setattr(kernel_cache, "_NEWEST_TESTED", newest_tested)
    assert [is_compiled_again(), is_compiled_again()] == [True, False]
    with monkeypatch.context() as patch:
        patch.setattr(f"numba.core.{part}", fail_anyhow)
        with kernels.on_compiling(tuple):
            if part.startswith("event"):
                patch.undo()  # numba itself needs that one to compile
            assert kernel(double)(1.5) == 3


def test_a_numba_without_the_caches_classes_only_costs_time(monkeypatch):
    monkeypatch.delitem(sys.modules, kernel_cache.__name__)
    monkeypatch.delattr(caching, "IndexDataCacheFile")
    assert [is_compiled_again(), is_compiled_again()] == [True, True]
