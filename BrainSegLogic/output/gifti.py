"""Surfaces and the values at their vertices, as GIFTI."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ..labels.label import Label
from ..meshes.mesh import Mesh

_KINDS = {"inflated": "Inflated", "sphere": "Spherical"}
_DEPTHS = {"white": "GrayWhite", "pial": "Pial", "cortex": "MidThickness"}
_SCANNER = 1  # NIfTI's code for that space


def write_surface(path: Path, side: str, shape: str, mesh: Mesh, is_of_scan: bool = True) -> None:
    from nibabel import gifti  # slow to import

    about = _structure(side) | {"GeometricType": _KINDS.get(shape, "Anatomical")}
    about |= {"AnatomicalStructureSecondary": _DEPTHS[shape]} if shape in _DEPTHS else {}
    space = gifti.GiftiCoordSystem(*[_SCANNER * is_of_scan] * 2)
    points = gifti.GiftiDataArray(mesh.vertices, "pointset", coordsys=space, meta=about)
    _write(path, side, [points, gifti.GiftiDataArray(mesh.faces, "triangle")])


def write_values(path: Path, side: str, maps: Iterable[tuple[str, np.ndarray]]) -> None:
    """Each with its name."""
    from nibabel import gifti

    arrays = [gifti.GiftiDataArray(each, "shape", meta={"Name": name}) for name, each in maps]
    _write(path, side, arrays)


def write_labels(path: Path, side: str, numbers: np.ndarray, labels: Iterable[Label]) -> None:
    from nibabel import gifti

    table = gifti.GiftiLabelTable()
    entries = [(0, "unknown", (0, 0, 0)), *((e.number, e.key, e.colour) for e in labels)]
    for number, key, colour in entries:
        label = gifti.GiftiLabel(number, *np.divide(colour, 255).tolist(), float(number > 0))
        label.label = key
        table.labels.append(label)
    _write(path, side, [gifti.GiftiDataArray(numbers.astype(np.int32), "label")], labeltable=table)


def read_values(path: Path) -> np.ndarray:
    from nibabel import gifti

    return gifti.GiftiImage.from_bytes(path.read_bytes()).darrays[0].data


def _structure(side: str) -> dict[str, str]:
    return {"AnatomicalStructurePrimary": f"Cortex{side.capitalize()}"}


def _write(path: Path, side: str, arrays: list[Any], **more: Any) -> None:
    from nibabel import gifti

    meta = gifti.GiftiMetaData(_structure(side))
    path.write_bytes(gifti.GiftiImage(darrays=arrays, meta=meta, **more).to_bytes())
