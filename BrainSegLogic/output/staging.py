"""Makes a set of files appear whole or not at all."""

import hashlib
import os
import shutil
import signal
import threading
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError

STAGING_PREFIX = ".brainseg-"


def folder_named(name: str | os.PathLike[str]) -> Path:
    if not os.fspath(name):
        raise InputError('The name of the folder is empty. Give "." for the current one.')
    return Path(name)


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    """Turns the system's complaints into a refusal."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror or error}. Free some space, check the "
            "permissions, or choose another folder."
        ) from error


def check_writable(folder: Path) -> None:
    """Try a small file where the folder is or will be. Nothing is left behind."""
    with writing_to(folder), _scratch_for(folder) as scratch:
        (scratch / "probe").write_bytes(b"probe")
        _flush(scratch / "probe")


def check_replaceable(folder: Path, names: Iterable[str], inputs: Sequence[Path]) -> None:
    for path in (folder / name for name in names):
        if path.is_dir():
            raise InputError(f"{path} is a folder, in the way of a result. Choose another folder.")
        if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
            raise InputError(
                f"{path} is an input, and the results would replace it. Choose another folder."
            )


@contextmanager
def staged(
    folder: Path, last: str, stale: Iterable[str] = (), inputs: Sequence[Path] = ()
) -> Iterator[Path]:
    """Yields a hidden folder to write into, whose files then move to `folder` together.

    The `stale` files go at the same time. The file named `last` is the first to go and the last
    to come, so that even after a power cut it is only seen beside its own companions.
    """
    with writing_to(folder):
        remove_leftovers(folder)
        with _scratch_for(folder) as scratch:
            new = scratch / "new"
            new.mkdir()
            yield new
            names = sorted(files_in(new), key=lambda name: name == last)
            for name in names:
                _flush(new / name)  # a full disk may only show now
            going = list(dict.fromkeys([last, *names, *stale]))
            check_replaceable(folder, going, inputs)
            with _signals_held():
                if folder.exists():
                    moves = [(folder / name, scratch / str(n)) for n, name in enumerate(going)]
                    moves = [move for move in moves if os.path.lexists(move[0])]
                    try:
                        _move_all(moves + [(new / name, folder / name) for name in names])
                    finally:
                        _remove_empty_subfolders(folder, going)
                else:
                    folder.parent.mkdir(parents=True, exist_ok=True)
                    _remove_empty_subfolders(new, (f"{name}/" for name in os.listdir(new)))
                    new.rename(folder)


def files_in(folder: Path) -> dict[str, int]:
    """With their sizes. Those in its subfolders too, as ``stats/aseg.stats``."""
    paths = filter(Path.is_file, folder.rglob("*"))
    return {path.relative_to(folder).as_posix(): path.stat().st_size for path in paths}


def _remove_empty_subfolders(folder: Path, names: Iterable[str]) -> None:
    for subfolder in sorted({name.rpartition("/")[0] for name in names} - {""}, reverse=True):
        with suppress(OSError):
            (folder / subfolder).rmdir()


def remove_leftovers(folder: Path) -> None:
    """Remove what a killed run left while it wrote to this folder."""
    for parent in (folder, folder.parent):
        for leftover in parent.glob(f"{_prefix_for(folder)}*"):
            shutil.rmtree(leftover, ignore_errors=True)


def _prefix_for(folder: Path) -> str:
    digest = hashlib.sha256(os.fsencode(folder.resolve())).hexdigest()
    return f"{STAGING_PREFIX}{digest[:12]}-"


@contextmanager
def _scratch_for(folder: Path) -> Iterator[Path]:
    """A folder on the same file system, since only there a move cannot stop half way."""
    folder = folder.absolute()
    nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    scratch = nearest / f"{_prefix_for(folder)}{uuid.uuid4().hex[:8]}"
    try:
        scratch.mkdir()
        yield scratch
    finally:
        with _signals_held():
            shutil.rmtree(scratch, ignore_errors=True)


def _flush(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    done = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise


@contextmanager
def _signals_held() -> Iterator[None]:
    """Ctrl-C and a request to end wait until the block is over."""
    if threading.current_thread() is not threading.main_thread():
        yield  # only the main thread is ever interrupted
        return
    caught: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, _: caught.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])
