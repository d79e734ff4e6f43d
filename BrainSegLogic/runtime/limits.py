"""How many cores and how much memory this process may use, also in a container or a queue."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

from ..errors import InputError

THREADS_VARIABLE = "BRAINSEG_THREADS"
# The libraries read these once, when they are imported.
LIBRARY_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "ITK_GLOBAL_DEFAULT_NUMBER_OF_THREADS",
)
_SYSTEM_ROOT = Path("/")


def thread_count() -> int:
    """``BRAINSEG_THREADS`` if it is set, else the least that any other limit allows."""
    if text := os.environ.get(THREADS_VARIABLE):
        if not text.isdecimal() or int(text) < 1:
            raise InputError(f"{THREADS_VARIABLE} must be a whole number from 1, not {text!r}.")
        return int(text)
    has_affinity = hasattr(os, "sched_getaffinity")
    limits = [len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1]
    # A list gives the threads of nested levels. Other programs' nonsense is not ours to refuse.
    outermost = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    if outermost.isdecimal() and int(outermost):
        limits.append(int(outermost))
    return min([*limits, *_cpu_quotas(_SYSTEM_ROOT)])


def memory_bytes() -> int | None:
    """The machine's memory, or a control group's lower limit. None where it is not known."""
    limits = []
    with suppress(AttributeError, ValueError, OSError):  # Windows
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for group in _control_groups(_SYSTEM_ROOT, "memory"):
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            limits += _numbers_in(group / name)
    return min(limits, default=None)


@cache
def _cpu_quotas(root: Path) -> list[int]:
    """In cores, rounded up."""
    quotas = []
    for group in _control_groups(root, "cpu"):
        names = ("cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us")  # version 2, then 1
        numbers = [number for name in names for number in _numbers_in(group / name)]
        if len(numbers) == 2:  # without a quota there is only the period
            quotas.append(math.ceil(numbers[0] / numbers[1]))
    return quotas


def _control_groups(root: Path, controller: str) -> Iterator[Path]:
    """This process's group and all above it, since each may set a limit."""
    for line in _text_of(root / "proc/self/cgroup").splitlines():
        controllers, _, name = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            group = PurePosixPath(name.lstrip("/"))
            # A container sees its own group at the top, though the name is the host's.
            for mount in {controllers, controller if controllers else ""}:
                top = root / "sys/fs/cgroup" / mount
                yield from (top / level for level in (group, *group.parents))


def _numbers_in(path: Path) -> list[int]:
    """No limit is written as ``max`` or -1."""
    return [int(word) for word in _text_of(path).split() if word.isdecimal() and int(word)]


def _text_of(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""
