"""Headers in plain text, as editors leave them, and the data files that they name."""

import codecs
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..errors import InputError
from .files import printable
from .integrity import damaged

_LONGEST_HEADER = 1 << 25
_NUMBERED = re.compile(r"([^%]*%0?\d?[di][^%]*?)\s+(-?\d+)\s+(-?\d+)\s+(-?\d+)(?:\s+(\d+))?")


def header_lines(path: Path) -> Iterator[tuple[str, int]]:
    """Each line without its padding, and the offset after it. Voxels may follow the last."""
    with path.open("rb") as file:
        if file.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
            file.seek(0)
            text = file.read(_LONGEST_HEADER).decode("utf-16", "replace")
            yield from ((line.strip(), file.tell()) for line in text.splitlines())
            return
        file.seek(0)
        while line := file.readline(_LONGEST_HEADER - file.tell()):
            text = line.removeprefix(codecs.BOM_UTF8).decode("utf-8", "surrogateescape")
            yield text.strip(), file.tell()


def numbered_names(text: str) -> tuple[Iterator[str], str] | None:
    """The names that ``slice%03d.raw 1 90 1`` stands for, and NRRD's fifth word if it is there."""
    found = _NUMBERED.fullmatch(text)
    if not found or not int(found[4]):
        return None
    first, last, step = map(int, found.group(2, 3, 4))
    numbers = range(first, last + (1 if step > 0 else -1), step)
    return (found[1] % number for number in numbers), found[5] or ""


def data_files(header: Path, names: Iterable[str]) -> list[Path]:
    files = [_data_file(header, name) for name in names]
    if not files:
        raise damaged(header, "it names no data file")
    return files


def _data_file(header: Path, name: str) -> Path:
    # A header from Windows may have backslashes, and its letters in the Western code page.
    western = name.encode("utf-8", "surrogateescape").decode("cp1252", "replace")
    for spelling in (name, name.replace("\\", "/"), western):
        if os.path.isfile(header.parent / spelling):
            return header.parent / spelling
    raise InputError(f"{header} needs {printable(name)} beside it. Copy all its files.")
