"""Everyone's thickness on the template's mesh, with that mesh beside it."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path

import numpy as np

from ..cortex.template import SHAPES, load_template
from ..labels.parcels import HEMISPHERES
from ..output.freesurfer_subject import ON_TEMPLATE
from ..output.gifti import read_values, write_surface, write_values
from .rows import Row

_THICKNESS, _DEPTH = "cohort_{}.thickness.shape.gii", "onavg_{}.sulc.shape.gii"
_MESHES = {shape: f"onavg_{{}}.{shape}.surf.gii" for shape in (*SHAPES, "sphere")}
BY_VERTEX = tuple(map(_THICKNESS.format, HEMISPHERES.values()))
TEMPLATE = tuple(n.format(e) for n, e in product((_DEPTH, *_MESHES.values()), HEMISPHERES.values()))


def write_by_vertex(folder: Path, rows: Sequence[Row]) -> None:
    """A map for each row of ``cohort.csv``, which is NaN for a scan without surfaces."""
    for side, prefix in HEMISPHERES.items():
        name = ON_TEMPLATE.format(prefix)
        has = [name in row.record.get("files", ()) for row in rows]
        if not any(has):
            return
        template = load_template(side)
        for shape, file in _MESHES.items():
            write_surface(folder / file.format(prefix), side, shape, template.mesh(shape), False)
        write_values(folder / _DEPTH.format(prefix), side, [("sulc", template.depth_mm)])
        nothing = np.full_like(template.depth_mm, np.nan)
        maps = (
            (row.folder, read_values(row.job.folder / name) if has_it else nothing)
            for row, has_it in zip(rows, has, strict=True)
        )
        write_values(folder / _THICKNESS.format(prefix), side, maps)
