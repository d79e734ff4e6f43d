"""DICOM files, plain, gzipped or in a zip archive. All are read where they lie, never unpacked."""

import gzip
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any, cast

from ...errors import InputError
from ..files import ZIP_SUFFIX, files_under, suffix_of
from ..integrity import GZIP_MAGIC, MAX_BYTES, length_left, parsing, too_large

_SIGNATURE_END = 132
_MOST_EMPTY_ELEMENTS = 1000


@dataclass(frozen=True)
class Source:
    name: str  # for messages
    open_stored: Callable[[], IO[bytes]]

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        with self.open_stored() as stored:
            is_packed = stored.read(len(GZIP_MAGIC)) == GZIP_MAGIC
            stored.seek(0)
            yield cast(IO[bytes], gzip.GzipFile(fileobj=stored)) if is_packed else stored

    def dataset(self, with_pixels: bool) -> Any:
        """pydicom's view of the file. It parses values late, so use it inside `parsing`."""
        import pydicom

        with self.open() as file:
            if with_pixels and isinstance(file, gzip.GzipFile | zipfile.ZipExtFile):
                length_left(file, self.name)  # tests the size and the checksum
                file.seek(0)
            stream = cast(Any, _EndingAtZeros(file))
            return pydicom.dcmread(stream, stop_before_pixels=not with_pixels, force=True)

    def looks_like_dicom(self) -> bool:
        try:
            with self.open() as file:
                start = file.read(_SIGNATURE_END)
        except (EOFError, zlib.error, gzip.BadGzipFile):
            return self.name.lower().endswith(".dcm.gz")
        # Old files have no preamble, and begin with a tag of group 2 or 8.
        is_bare = start[:2] in (b"\x02\0", b"\x08\0") and start[3:4] == b"\0"
        return start[128:] == b"DICM" or (is_bare and not suffix_of(Path(self.name)))


class _EndingAtZeros:
    """pydicom would take minutes to read a file of zeros as millions of empty elements."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._empty_elements = file, 0
        self.seek, self.tell = file.seek, file.tell

    def read(self, count: int = -1) -> bytes:
        content = self._file.read(count)
        if count:
            self._empty_elements = self._empty_elements + 1 if content == bytes(8) else 0
        return b"" if self._empty_elements > _MOST_EMPTY_ELEMENTS else content


def source_of(path: Path) -> Source:
    return Source(str(path), lambda: path.open("rb"))


def looks_like_dicom(path: Path) -> bool:
    return source_of(path).looks_like_dicom()


def is_dicom_container(path: Path) -> bool:
    """Whether a path is of a kind that may hold several series."""
    return path.is_dir() or suffix_of(path) == ZIP_SUFFIX


def is_dicom(path: Path) -> bool:
    return is_dicom_container(path) or (path.is_file() and looks_like_dicom(path))


@contextmanager
def sources_in(path: Path) -> Iterator[list[Source]]:
    """The DICOM files of a folder or an archive at any depth, or the file itself."""
    if path.is_dir() or suffix_of(path) != ZIP_SUFFIX:
        files = files_under(path) if path.is_dir() else [path]
        yield list(filter(Source.looks_like_dicom, map(source_of, files)))
        return
    with parsing(path):
        archive = zipfile.ZipFile(path)
    with archive:
        with parsing(path):
            sources = list(filter(Source.looks_like_dicom, _members(path, archive)))
        yield sources


def _members(path: Path, archive: zipfile.ZipFile) -> Iterator[Source]:
    for member in sorted(archive.infolist(), key=lambda member: member.filename):
        if member.is_dir() or member.filename.rpartition("/")[2].startswith("."):
            continue
        name = f"{path}/{member.filename}"
        if member.flag_bits & 1:
            raise InputError(f"{path} is protected by a password. Unpack it first.")
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            # Python cannot unpack the others in steps of bounded size, or not at all.
            raise InputError(f"{path} is packed by an unusual method. Unpack it first.")
        if member.file_size > MAX_BYTES:
            raise too_large(name)
        yield Source(name, partial(archive.open, member))
