"""Keeps other work in a batch's folder safe: a running batch's, and tables that were edited."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from ..errors import InputError
from ..formats.checksums import digest_of
from ..output.staging import writing_to

_OPENING = '<meta name="brainseg-tables-1" content="'  # 1 is the format's version


@contextmanager
def locked(folder: Path) -> Iterator[bool]:
    """Until the process ends, at the latest. Yields False on a file system that has no locks."""
    with writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / ".brainseg.lock", timeout=0)
    try:
        lock.acquire()
    except Timeout as error:
        raise InputError(
            f"Another batch is running into {folder}. Wait for its end, or choose another folder."
        ) from error
    except (OSError, NotImplementedError):
        pass
    try:
        yield lock.is_locked
    finally:
        lock.release()


def stamp_of(folder: Path) -> str:
    """For the page's head."""
    digests = (digest_of([table]) for table in sorted(folder.glob("*.csv")))
    return f'{_OPENING}{" ".join(digests)}">\n'


def keep_edited(folder: Path, tables: Iterable[str], pages: Iterable[str]) -> list[Path]:
    """Gives a new name to each table that no page vouches for. Returns those."""
    stamps, kept = "", []
    for page in pages:
        with suppress(OSError):
            text = (folder / page).read_text(encoding="utf-8", errors="replace")
            stamps += " ".join(re.findall(f'{_OPENING}([^"]*)', text))
    with writing_to(folder):
        for table in (folder / name for name in tables):
            if table.is_file() and digest_of([table]) not in stamps:
                stem = table.stem.removesuffix(".outdated")
                names = (f"{stem}.kept-{n}.csv" for n in count(1))
                free = next(folder / name for name in names if not (folder / name).exists())
                kept.append(table.rename(free))
    return kept
