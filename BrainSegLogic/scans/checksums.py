"""Knows files by their content, since copying changes a file's time and editing may keep it."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from ..formats.dicom.sources import looks_like_dicom
from .reading import files_of


def checksum(scan: Path) -> str:
    """Of all files that hold an image."""
    files = files_of(scan)
    return digest_of(filter(looks_like_dicom, files) if scan.is_dir() else files)


def digest_of(files: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for path in files:
        with path.open("rb") as file:
            while block := file.read(1 << 20):
                digest.update(block)
    return digest.hexdigest()
