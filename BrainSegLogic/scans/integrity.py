"""Finds truncated and corrupt files, which ITK would fill with zeros or garbage without a word."""

import gzip
import re
import zlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError
from .files import data_file_of, first_bytes, is_gzip

_BLOCK = 1 << 20


def damaged(path: Path, detail: str = "") -> InputError:
    cause = f" ({detail})" if detail else ""
    return InputError(
        f"{path} cannot be read: it is truncated or corrupt{cause}. Copy or export it again."
    )


def header_bytes(path: Path, count: int) -> bytes:
    """The start of a file that may be compressed."""
    if not is_gzip(path):
        return first_bytes(path, count)
    try:
        with gzip.open(path) as file:
            return file.read(count)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise damaged(path, "its compression is broken") from error


@contextmanager
def checked_while_read(path: Path, length: int) -> Iterator[None]:
    """Raise unless the file, unpacked, is sound and holds at least `length` bytes."""
    if is_gzip(path) and _stated_length(path) == length:
        # Very likely whole, so the checksum is tested on another core meanwhile.
        with ThreadPoolExecutor(1) as pool:
            check = pool.submit(check_length, path, length)
            yield
            check.result()
    else:
        check_length(path, length)
        yield


def check_length(path: Path, length: int) -> None:
    found = _unpacked_length(path) if is_gzip(path) else path.stat().st_size
    if found < length:
        raise damaged(path, f"it has {found:,} of {length:,} bytes")


def check_metaimage(path: Path) -> None:
    compressed = re.search(rb"^CompressedData *= *[Tt1]", first_bytes(path, 1 << 16), re.MULTILINE)
    if not compressed or not (data := data_file_of(path)):
        return
    stream = zlib.decompressobj(zlib.MAX_WBITS | 32)  # with a zlib or a gzip header
    with data[0].open("rb") as file:
        file.seek(data[1])
        try:
            while not stream.eof and (block := file.read(1 << 16)):
                stream.decompress(block)
        except zlib.error as error:
            raise damaged(data[0], "its compression is broken") from error
    if not stream.eof:
        raise damaged(data[0], "it ends early")


def check_jpeg(path: Path) -> None:
    content = path.read_bytes()
    if content.rfind(b"\xff\xd9") < content.rfind(b"\xff\xda"):  # end of image, start of scan
        raise damaged(path, "it ends early")


def _stated_length(path: Path) -> int:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 4, 0))
        return int.from_bytes(file.read(), "little")


def _unpacked_length(path: Path) -> int:
    length = 0
    try:
        with gzip.open(path) as file:
            while block := file.read(_BLOCK):
                length += len(block)
    except EOFError as error:
        raise damaged(path, "it ends early") from error
    except (zlib.error, gzip.BadGzipFile) as error:
        raise damaged(path, "its compression is broken") from error
    return length
