"""Reads bytes so that a truncated or corrupt file is noticed, and never filled up with zeros."""

import gzip
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast

from ..caution import Caution
from ..errors import InputError
from .files import first_bytes
from .selection import MAX_VOXELS

GZIP_MAGIC = b"\x1f\x8b\x08"
MAX_BYTES = 8 * MAX_VOXELS  # unpacked
_BLOCK = 1 << 20


def damaged(path: Path | str, detail: str = "") -> InputError:
    cause = f" ({detail})" if detail else ""
    return InputError(
        f"{path} cannot be read: it is truncated or corrupt{cause}. Copy or export it again."
    )


def too_large(path: Path | str) -> InputError:
    return InputError(
        f"{path} unpacks to more than fits the limit of {MAX_VOXELS // 10**6} million voxels. "
        "Check that it is a scan."
    )


def about_surplus(stated: int, surplus: int) -> list[Caution]:
    """A little padding is common. Room for the voxels twice over is a sign of a wrong header."""
    if surplus < stated:
        return []
    return [
        Caution(
            "surplus_data",
            f"The file holds {stated + surplus:,} bytes of voxels, and its header describes only "
            f"{stated:,}. Those were read. Check that the header belongs to these voxels.",
        )
    ]


@contextmanager
def parsing(path: Path | str) -> Iterator[None]:
    """Around a library's parser, which raises a dozen kinds and warns freely on a bad file."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, ImportError, PermissionError):
        raise
    except MemoryError as error:
        raise InputError(
            f"{path} does not fit into memory, or its header is corrupt. Close other programs, or "
            "check the file."
        ) from error
    except Exception as error:
        raise damaged(path) from error


def is_gzip(path: Path) -> bool:
    return first_bytes(path, len(GZIP_MAGIC)) == GZIP_MAGIC


@contextmanager
def unpacking(path: Path) -> Iterator[IO[bytes]]:
    """Opens a file that may be compressed, whatever its name says."""
    try:
        with gzip.open(path) if is_gzip(path) else path.open("rb") as file:
            yield cast(IO[bytes], file)
    except EOFError as error:
        raise damaged(path, "it ends early") from error
    except (zlib.error, gzip.BadGzipFile) as error:
        raise damaged(path, "its compression is broken") from error


def header_bytes(path: Path, count: int) -> bytes:
    with unpacking(path) as file:
        return file.read(count)


def exact_bytes(path: Path, start: int, count: int) -> tuple[bytearray, int]:
    """And how many follow. Memory grows with what the file holds, not with its header's claim."""
    content = bytearray()
    with unpacking(path) as file:
        file.seek(start)
        while block := file.read(min(_BLOCK, count - len(content))):
            content += block
        is_packed = isinstance(file, gzip.GzipFile)  # then the checksum comes last
        left = length_left(file, path) if is_packed else path.stat().st_size - file.tell()
    if len(content) < count:
        raise damaged(path, f"it has {len(content):,} of {count:,} bytes of voxels")
    return content, left


def check_length(path: Path, length: int) -> int:
    """How many bytes follow `length` in the unpacked file. Raises if it is short or corrupt."""
    with unpacking(path) as file:
        found = length_left(file, path) if is_gzip(path) else path.stat().st_size
    if found < length:
        raise damaged(path, f"it has {found:,} of {length:,} bytes")
    return found - length


def length_left(file: IO[bytes], name: Path | str) -> int:
    length = 0
    while block := file.read(_BLOCK):
        length += len(block)
        if length > MAX_BYTES:
            raise too_large(name)
    return length
