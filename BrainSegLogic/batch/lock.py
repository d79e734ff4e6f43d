"""One batch at a time in a folder. The system holds the lock, so it ends with the process."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from ..errors import InputError
from ..output.staging import writing_to


@contextmanager
def locked(folder: Path) -> Iterator[bool]:
    """Makes the folder if need be. Yields False on a file system that has no locks."""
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
