"""A network's file: its arrays, what they read and answer, their recipe, and their hash."""

import hashlib
import json
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..imaging.filters import Lattice
from ..runtime.shipped import resource

FORMAT_VERSION = 1
SHIPPED = ("anatomy", "lesions", "parcels")
_ABOUT = "about"  # the one entry that is JSON
_ADVICE = "Install BrainSeg again, or train them again."


@dataclass(frozen=True)
class Weights:
    arrays: Mapping[str, np.ndarray]
    layout: Mapping[str, Any]  # what the arrays' names and shapes do not tell; see `description`
    recipe: Mapping[str, Any]  # for people

    @cached_property
    def sha256(self) -> str:
        """Of all that decides the network's answer. Unlike the file's, it ignores the packing."""
        digest = hashlib.sha256(json.dumps(self.layout, sort_keys=True).encode())
        for name, array in sorted(self.arrays.items()):
            digest.update(f"{name} {array.dtype.str} {array.shape}".encode())
            digest.update(np.ascontiguousarray(array).data)
        return digest.hexdigest()

    @property
    def limits(self) -> Mapping[str, float]:
        """Thresholds on the network's answer, which hold for these weights alone."""
        return self.layout.get("limits", {})

    def fitting(self, expected: Mapping[str, Any]) -> "Weights":
        """Themselves, if they have that `description`: the kernels check no bounds."""
        for key, value in expected.items():
            if self.layout.get(key) != value:
                raise InputError(
                    f"The weights were made for another version of BrainSeg: their {key} should be "
                    f"{value}, not {self.layout.get(key)}. {_ADVICE}"
                )
        return self

    def write(self, path: Path) -> None:
        about = {"format_version": FORMAT_VERSION, "sha256": self.sha256}
        text = json.dumps(about | {"layout": self.layout, "recipe": self.recipe})
        entries: dict[str, Any] = {**self.arrays, _ABOUT: np.array(text)}
        partial = path.with_suffix(".partial.npz")
        np.savez_compressed(partial, **entries)
        partial.replace(path)

    @classmethod
    def read(cls, path: Path) -> "Weights":
        try:
            with np.load(path) as file:
                arrays = dict(file)
            about = json.loads(str(arrays.pop(_ABOUT)))
            version, stated = about["format_version"], about["sha256"]
            weights = cls(arrays, about["layout"], about["recipe"])
        except (OSError, EOFError, ValueError, KeyError, zipfile.BadZipFile, zlib.error) as error:
            raise InputError(f"The weights {path} cannot be read ({error}). {_ADVICE}") from error
        if version != FORMAT_VERSION:
            raise InputError(f"The weights {path} have the unknown format {version}. {_ADVICE}")
        if weights.sha256 != stated:
            raise InputError(f"The weights {path} do not match their hash. {_ADVICE}")
        return weights


def description(
    frame: Lattice, inputs: Iterable[str], classes: Iterable[str], **groups: Iterable[str]
) -> dict[str, Any]:
    """What a network reads and answers, as its layout holds it beside the wiring and the limits."""
    lattice = {key: list(getattr(frame, key)) for key in ("shape", "spacing_mm", "origin_mm")}
    named = {name: list(members) for name, members in groups.items()}
    return {"frame": lattice, "inputs": list(inputs), "classes": list(classes), "groups": named}


@cache
def shipped_weights(name: str) -> Weights:
    return Weights.read(resource(f"{name}.npz"))


def limit(network: str, name: str) -> float:
    if name not in (limits := shipped_weights(network).limits):
        raise InputError(f"The {network} weights lack the limit {name}. {_ADVICE}")
    return limits[name]


def shipped_hashes() -> dict[str, str]:
    return {name: shipped_weights(name).sha256 for name in SHIPPED}
