"""A network's file: its arrays, how they are wired, how they were trained, and their hash."""

import hashlib
import json
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..runtime.shipped import resource

FORMAT_VERSION = 1
SHIPPED = ("anatomy", "lesions", "parcels")
_ABOUT = "about"  # the one entry that is JSON


@dataclass(frozen=True)
class Weights:
    arrays: Mapping[str, np.ndarray]
    layout: Mapping[str, Any]  # what the arrays' names and shapes do not tell; see `UNet.of`
    recipe: Mapping[str, Any]  # for people

    @cached_property
    def sha256(self) -> str:
        """Of all that decides the network's answer. Unlike the file's, it ignores the packing."""
        digest = hashlib.sha256(json.dumps(self.layout, sort_keys=True).encode())
        for name, array in sorted(self.arrays.items()):
            digest.update(f"{name} {array.dtype.str} {array.shape}".encode())
            digest.update(np.ascontiguousarray(array).data)
        return digest.hexdigest()

    def write(self, path: Path) -> None:
        about = {"format_version": FORMAT_VERSION, "sha256": self.sha256}
        text = json.dumps(about | {"layout": self.layout, "recipe": self.recipe})
        entries: dict[str, Any] = {**self.arrays, _ABOUT: np.array(text)}
        partial = path.with_suffix(".partial.npz")
        np.savez_compressed(partial, **entries)
        partial.replace(path)

    @classmethod
    def read(cls, path: Path) -> "Weights":
        advice = "Install BrainSeg again, or train them again."
        try:
            with np.load(path) as file:
                arrays = dict(file)
            about = json.loads(str(arrays.pop(_ABOUT)))
            version, stated = about["format_version"], about["sha256"]
            weights = cls(arrays, about["layout"], about["recipe"])
        except (OSError, EOFError, ValueError, KeyError, zipfile.BadZipFile, zlib.error) as error:
            raise InputError(f"The weights {path} cannot be read ({error}). {advice}") from error
        if version != FORMAT_VERSION:
            raise InputError(f"The weights {path} have the unknown format {version}. {advice}")
        if weights.sha256 != stated:
            raise InputError(f"The weights {path} do not match their hash. {advice}")
        return weights


@cache
def shipped_weights(name: str) -> Weights:
    return Weights.read(resource(f"{name}.npz"))


def shipped_hashes() -> dict[str, str]:
    return {name: shipped_weights(name).sha256 for name in SHIPPED}
