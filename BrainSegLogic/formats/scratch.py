"""Temporary folders under plain names, for libraries that open files by themselves."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A private folder whose whole path is ASCII: on Windows, ITK may fail on any other."""
    for parent in _temporary_places():
        if not parent.isascii():
            continue
        try:
            folder = tempfile.TemporaryDirectory("", "brainseg-", parent, True)
        except OSError:
            continue
        with folder as name:
            yield Path(name)
        return
    raise InputError(
        "No temporary folder with a plain name can be written. Set TMPDIR to a folder whose path "
        "has only ASCII letters."
    )


@contextmanager
def under_names(files: Mapping[str, Path]) -> Iterator[Path]:
    """A scratch folder in which files appear under other names.

    The libraries go by a file's name: they reject mixed case and some letters, and trust ``.gz``.
    """
    with scratch_folder() as folder:
        for alias, path in files.items():
            try:
                (folder / alias).symlink_to(path.resolve())
            except OSError:  # Windows allows links only with a privilege
                shutil.copyfile(path, folder / alias)
        yield folder


def _temporary_places() -> Iterator[str]:
    yield (usual := tempfile.gettempdir())
    if sys.platform == "win32":  # the usual place lies in the home folder, and bears its name
        import ctypes

        short = ctypes.create_unicode_buffer(1024)
        if 0 < ctypes.windll.kernel32.GetShortPathNameW(usual, short, len(short)) < len(short):
            yield short.value
        yield from (os.environ[name] for name in ("PROGRAMDATA", "PUBLIC") if name in os.environ)
    else:
        yield from ("/tmp", "/var/tmp")
