"""The volume and the thickness of each region of a user's atlas."""

import math
from functools import partial

import numpy as np

from ..atlases import Atlas, read_atlas
from ..cortex.carrying import fsaverage, nearest
from ..imaging.geometry import index_to_ras
from ..imaging.sampling import nearest_voxels
from ..imaging.views import view_of
from ..labels.tissues import GM, WM
from ..meshes.mesh import placed
from ..quantity import Quantity
from ..request import Source
from .cortex import AREA, SPREAD, THICKNESS, WHOLE
from .kinds import Measurement, Row, Rows, Table
from .mni import NORMALISATION
from .parcels import RIBBON
from .run import Run
from .structures import NUMBER
from .surfaces import SPHERES
from .tissues import VOLUME
from .vertices import CORTICAL_MESHES, VERTEX_THICKNESS, region_rows

PREFIX = "atlas_"
WIDE_COLUMNS = (VOLUME, THICKNESS)
_COLUMNS = (NUMBER, VOLUME, THICKNESS, SPREAD, AREA)
_TISSUES = {GM: Quantity("gm_ml", "GM", "ml"), WM: Quantity("wm_ml", "WM", "ml")}
_LEAST_CORTEX = 0.15  # of a region's volume: less is a nucleus or a tract that touches it
_MOST_UNSEEN = 0.05


def atlas_table(source: Source) -> Table:
    """One result may be saved with two atlases of one name, so the rows are kept by content."""
    rows = Measurement(f"atlas {source.sha256}", source.name, compute=partial(_rows, source))
    return Table(
        f"{PREFIX}{source.name}",
        f"Atlas {source.name}",
        heading="region",
        topic=WHOLE,
        is_kept=False,
        is_shown=False,
        wide_columns=WIDE_COLUMNS,
        compute=rows.need,
    )


def _rows(source: Source, run: Run) -> Rows:
    assert source.path
    atlas = read_atlas(source.path, source.sha256)
    rows = _on_surfaces(atlas, run) if atlas.vertices else _in_volume(atlas, run)
    named = zip(atlas.regions.items(), rows[1:], strict=True)
    cells = {name: row | {NUMBER.key: number} for (name, number), row in named}
    return Rows(_COLUMNS if atlas.vertices else (*_COLUMNS, *_TISSUES.values()), cells)


def _on_surfaces(atlas: Atlas, run: Run) -> list[Row]:
    labels = {
        side: own[nearest(SPHERES.need(run)[side].registered, fsaverage(len(own))[0])[1]]
        for side, own in atlas.vertices.items()
    }
    return region_rows(run, labels, len(atlas.regions) + 1)


def _in_volume(atlas: Atlas, run: Run) -> list[Row]:
    assert atlas.voxels is not None and atlas.to_mni is not None
    way, grid, lattice = NORMALISATION.need(run), run.brain.grid, run.need_anatomy().lattice
    found = way.from_mni(atlas.voxels, atlas.to_mni, grid.to_ras, lattice.shape)
    count, labels = len(atlas.regions) + 1, {}

    def ml(chosen: np.ndarray) -> np.ndarray:
        return np.bincount(chosen, minlength=count) * grid.voxel_ml

    for side in VERTEX_THICKNESS.of(run) or ():
        index = placed(CORTICAL_MESHES.need(run)[side].middle, np.linalg.inv(lattice.to_mm))
        labels[side] = found.take(nearest_voxels(index, found.shape))
    rows = region_rows(run, labels, count) if labels else [{} for _ in range(count)]
    volumes = {VOLUME.key: ml(found[found > 0])}
    volumes |= {each.key: ml(found[run.found.labels == n]) for n, each in _TISSUES.items()}
    is_cortex = ml(found.take(RIBBON.need(run).voxels)) > _LEAST_CORTEX * volumes[VOLUME.key]
    nothing = dict.fromkeys((each.key for each in (*_COLUMNS, *_TISSUES.values())), math.nan)
    return [
        nothing
        if is_cut
        else nothing | (row if is_cortex[n] else {}) | {k: float(v[n]) for k, v in volumes.items()}
        for n, (row, is_cut) in enumerate(zip(rows, _cut(atlas, run), strict=True))
    ]


def _cut(atlas: Atlas, run: Run) -> np.ndarray:
    """Which regions reach beyond the scan."""
    assert atlas.voxels is not None and atlas.to_mni is not None
    count = len(atlas.regions) + 1
    if run.need_head().is_whole:
        return np.zeros(count, bool)
    field = np.ones(view_of(run.labels).shape, np.uint8)
    way, shape = NORMALISATION.need(run), atlas.voxels.shape
    seen = way.to_mni(field, index_to_ras(run.labels), atlas.to_mni, shape) > 0
    unseen, whole = (
        np.bincount(e, minlength=count) for e in (atlas.voxels[~seen], atlas.voxels.flat)
    )
    return unseen > _MOST_UNSEEN * whole
