"""One batch at a time in a folder. The system holds the lock, so it ends with the process."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError
from ..output.staging import writing_to

_LOCK = ".brainseg.lock"


@contextmanager
def locked(folder: Path) -> Iterator[bool]:
    """Makes the folder if need be. Yields False on a file system that has no locks."""
    path = folder / _LOCK
    with writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
        descriptor, is_held = _acquired(path)
    try:
        yield is_held
    finally:
        # Removed while it is held, or the next batch might lock a file that is about to go.
        with suppress(OSError):
            path.unlink()
        os.close(descriptor)
        if sys.platform == "win32":  # which removes no file that anyone has open
            with suppress(OSError):
                path.unlink()


def _acquired(path: Path) -> tuple[int, bool]:
    while True:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            _lock(descriptor)
        except OSError as error:
            if error.errno not in (errno.EAGAIN, errno.EACCES):
                return descriptor, False
            os.close(descriptor)
            raise InputError(
                f"Another batch is running into {path.parent}. Wait for its end, or choose another "
                "folder."
            ) from error
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                return descriptor, True
        os.close(descriptor)  # its last holder has just removed it


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
