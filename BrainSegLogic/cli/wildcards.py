"""Expands ``*`` and ``?`` in paths, which the shells of Windows leave to the program."""

import glob
import os
from pathlib import Path

from ..errors import InputError


def matches_of(pattern: Path) -> list[Path]:
    """A path that exists, or matches nothing, stands for itself."""
    text = str(pattern)
    if os.path.lexists(pattern) or not {"*", "?"} & set(text):
        return [pattern]
    # Brackets are common in folder names on Windows, and no wildcard there.
    found = glob.glob(text.replace("[", "[[]"), recursive=True)
    return sorted(map(Path, found)) or [pattern]


def only_match_of(pattern: Path) -> Path:
    first, *others = matches_of(pattern)
    if others:
        raise InputError(
            f"{pattern} matches {len(others) + 1} files. Name one, or use 'brainseg batch'."
        )
    return first
