"""Keeps arrays that take seconds to make from a file."""

import shutil
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np


def kept(
    source: Path, cache: Path, make: Callable[[], Mapping[str, np.ndarray]]
) -> dict[str, np.ndarray]:
    """They are mapped, not read, so that hundreds of heads need no memory of their own."""
    folder = cache / f"{source.name}.arrays"
    if not folder.exists() or folder.stat().st_mtime < source.stat().st_mtime:
        arrays, partial = make(), folder.with_suffix(".partial")
        partial.mkdir(parents=True, exist_ok=True)
        for name, array in arrays.items():
            np.save(partial / name, array)
        shutil.rmtree(folder, ignore_errors=True)
        partial.replace(folder)
    return {path.stem: np.asarray(np.load(path, mmap_mode="r")) for path in folder.glob("*.npy")}
