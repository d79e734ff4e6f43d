"""meshes/: closed surfaces as STL, and the cortex as GIFTI."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..imaging.filters import resample
from ..imaging.geometry import RAS_TO_LPS
from ..labels.label import RIGHT
from ..labels.parcels import HEMISPHERES, PARCELS
from ..measure.cortex import SHEET
from ..measure.run import Run
from ..measure.structures import STRUCTURE_MAP
from ..measure.surfaces import LEVEL, Solid, hemisphere_of, painted, structures_of, whole_brain_of
from ..options import Option

_SPACING_MM = 1.0
_OFF_LEVEL = 0.01  # a voxel at the very level would put several vertices in one place
_STL_HEADER = b"BrainSeg. SPACE=LPS".ljust(80)  # Slicer reads the space from it
_STL_FACE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])


class Mesh(NamedTuple):
    points_mm: np.ndarray  # in the working scan
    faces: np.ndarray

    def placed(self, matrix: np.ndarray) -> "Mesh":
        """Its faces turn anticlockwise, seen from outside."""
        points = (self.points_mm @ matrix[:3, :3].T + matrix[:3, 3]).astype(np.float32)
        volume = np.linalg.det(points[self.faces] - points.mean(axis=0)).sum()
        return Mesh(points, self.faces if volume > 0 else self.faces[:, ::-1])


def write_meshes(folder: Path, run: Run) -> None:
    if STRUCTURE_MAP.of(run) is None:
        return
    to_lps = RAS_TO_LPS @ run.brain.to_ras.matrix
    if brain := mesh_of(whole_brain_of(run)):
        _write_stl(folder / "brain.stl", largest_piece(brain).placed(to_lps))
    for key, solid in structures_of(run):
        if mesh := mesh_of(solid):
            _write_stl(folder / f"{key}.stl", mesh.placed(to_lps))
    for side in HEMISPHERES if Option.CORTEX in run.options else ():
        if (found := hemisphere_of(run, side == RIGHT)) and (mesh := mesh_of(found)):
            _write_gifti(folder, side, largest_piece(mesh), run)


def mesh_of(solid: Solid) -> Mesh | None:
    """Closed, also where the scan ends. None for a speck."""
    from skimage.measure import marching_cubes  # slow to import

    lattice = solid.lattice.with_spacing(_SPACING_MM)
    heights = np.pad(resample(solid.shares, solid.lattice, lattice), 1) - np.float32(LEVEL)
    if heights.max() <= 0:
        return None
    heights += np.where(heights > 0, np.float32(_OFF_LEVEL), np.float32(-_OFF_LEVEL))
    points, faces, _, _ = marching_cubes(heights, 0)
    return Mesh((points - 1) * _SPACING_MM + lattice.origin_mm, faces)


def largest_piece(mesh: Mesh) -> Mesh:
    """Without specks beside it and hollows within."""
    from scipy.sparse import coo_array, csgraph  # slow to import

    edges = (mesh.faces[:, :2].ravel(), mesh.faces[:, 1:].ravel())
    graph = coo_array((np.ones(len(edges[0]), bool), edges), (len(mesh.points_mm),) * 2)
    _, pieces = csgraph.connected_components(graph, directed=False)
    kept = pieces == np.bincount(pieces).argmax()
    return Mesh(mesh.points_mm[kept], (np.cumsum(kept) - 1)[mesh.faces[kept[mesh.faces[:, 0]]]])


def _write_stl(path: Path, mesh: Mesh) -> None:
    faces = np.zeros(len(mesh.faces), _STL_FACE)
    faces["corners"] = corners = mesh.points_mm[mesh.faces]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    faces["normal"] = normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-20)
    path.write_bytes(_STL_HEADER + len(faces).to_bytes(4, "little") + faces.tobytes())


def _write_gifti(folder: Path, side: str, mesh: Mesh, run: Run) -> None:
    from nibabel import gifti  # slow to import

    structure = {"AnatomicalStructurePrimary": f"Cortex{side.capitalize()}"}

    def write(name: str, *arrays: gifti.GiftiDataArray, **more: gifti.GiftiLabelTable) -> None:
        image = gifti.GiftiImage(darrays=arrays, meta=gifti.GiftiMetaData(structure), **more)
        (folder / f"{HEMISPHERES[side]}.{name}.gii").write_bytes(image.to_bytes())

    points, faces = mesh.placed(run.brain.to_ras.matrix)
    scanner = gifti.GiftiCoordSystem(dataspace=1, xformspace=1)
    about = gifti.GiftiMetaData(structure | {"GeometricType": "Anatomical"})
    write(
        "cortex.surf",
        gifti.GiftiDataArray(points, "pointset", coordsys=scanner, meta=about),
        gifti.GiftiDataArray(faces.astype(np.int32), "triangle"),
    )
    parcels, thickness_mm = painted(run, mesh.points_mm, np.full(len(points), side == RIGHT))
    if SHEET.of(run):
        write("thickness.shape", gifti.GiftiDataArray(thickness_mm, "shape"))
    table, its_own = gifti.GiftiLabelTable(), [each for each in PARCELS if each.side == side]
    for number, key, colour in [
        (0, "unknown", (0, 0, 0)),
        *((each.number, each.key, each.colour) for each in its_own),
    ]:
        label = gifti.GiftiLabel(number, *np.divide(colour, 255).tolist(), float(number > 0))
        label.label = key
        table.labels.append(label)
    numbers = np.array([*(each.number for each in PARCELS), 0], np.int32)[parcels]
    write("parcels.label", gifti.GiftiDataArray(numbers, "label"), labeltable=table)
