"""meshes/: closed surfaces as STL, and the cortex as GIFTI."""

from pathlib import Path

import numpy as np

from ..imaging.components import fill_holes, largest_component
from ..imaging.filters import Lattice, gaussian, resample
from ..imaging.geometry import RAS_TO_LPS
from ..imaging.sampling import nearest_voxels
from ..labels.parcels import HEMISPHERES, PARCELS
from ..measure.cortex import THICKNESS
from ..measure.run import Run
from ..measure.solids import LEVEL, Solid, structures_of, whole_brain_of
from ..measure.structures import STRUCTURE_MAP
from ..measure.vertices import CORTICAL_MESHES, VERTEX_THICKNESS
from ..meshes.drawing import filled
from ..meshes.marching import mesh_of
from ..meshes.mesh import Mesh, rings_of, smoothed
from ..options import Option
from .gifti import write_labels, write_surface, write_values

_SPACING_MM, _PAD = 1.0, 4
_BURIED, _AROUND_MM = 0.68, 1.5  # the share of tissue around a place within a sulcus
_STL_HEADER = b"BrainSeg. SPACE=LPS".ljust(80)  # Slicer reads the space from it
_STL_FACE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])


def write_meshes(folder: Path, run: Run) -> None:
    if STRUCTURE_MAP.of(run) is None:
        return
    to_lps = RAS_TO_LPS @ run.brain.to_ras.matrix
    _write_stl(folder / "brain.stl", _for_printing(run).placed(to_lps))
    for key, solid in structures_of(run):
        heights, lattice = _heights(solid)
        if heights.max() > 0:  # else it is a speck
            _write_stl(folder / f"{key}.stl", mesh_of(heights, 0.01).placed(to_lps @ lattice.to_mm))
    for side in (CORTICAL_MESHES.of(run) or ()) if Option.CORTEX in run.options else ():
        _write_cortex(folder, side, run)


def _heights(solid: Solid) -> tuple[np.ndarray, Lattice]:
    """With a margin, so that the surface is closed where the scan ends."""
    lattice = solid.lattice.with_spacing(_SPACING_MM)
    heights = np.pad(resample(solid.shares, solid.lattice, lattice), _PAD) - np.float32(LEVEL)
    return heights, lattice.padded(_PAD)


def _for_printing(run: Run) -> Mesh:
    """In one piece. The cortex is the pial surfaces', and is cut open where two banks touch."""
    meshes = CORTICAL_MESHES.of(run) or {}
    heights, lattice = _heights(whole_brain_of(run, without_cortex_of=meshes))
    pials = [Mesh(e.pial, e.faces).placed(np.linalg.inv(lattice.to_mm)) for e in meshes.values()]
    for pial in pials:
        np.maximum(heights, gaussian(filled(pial, lattice.shape), 0.6) - LEVEL, out=heights)
    is_buried = gaussian(heights > 0, _AROUND_MM / _SPACING_MM) > _BURIED
    for pial, mesh in zip(pials, meshes.values(), strict=True):
        a, b, c = pial.vertices[pial.faces[mesh.is_measured[pial.faces].all(axis=1)].T]
        for points in (a, (a + b) / 2, (b + c) / 2, (c + a) / 2, (a + b + c) / 3):
            index = nearest_voxels(points, lattice.shape)
            index = index[is_buried.take(index)]
            heights.flat[index] = np.minimum(heights.take(index), -0.3)
    solid = fill_holes(largest_component(heights > 0))
    points, faces = mesh_of(np.where(solid, np.abs(heights) + 1e-3, -np.abs(heights)), 0.1)
    return Mesh(smoothed(points, rings_of(faces), 1), faces).placed(lattice.to_mm)


def _write_stl(path: Path, mesh: Mesh) -> None:
    faces = np.zeros(len(mesh.faces), _STL_FACE)
    faces["corners"] = corners = mesh.vertices[mesh.faces]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    faces["normal"] = normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-20)
    path.write_bytes(_STL_HEADER + len(faces).to_bytes(4, "little") + faces.tobytes())


def _write_cortex(folder: Path, side: str, run: Run) -> None:
    mesh, prefix = CORTICAL_MESHES.need(run)[side], HEMISPHERES[side]
    for shape, points in {"white": mesh.white, "cortex": mesh.middle, "pial": mesh.pial}.items():
        in_ras = Mesh(points, mesh.faces).placed(run.brain.to_ras.matrix)
        write_surface(folder / f"{prefix}.{shape}.surf.gii", side, shape, in_ras)
    if thickness := VERTEX_THICKNESS.of(run):
        named = [(THICKNESS.key, thickness[side])]
        write_values(folder / f"{prefix}.thickness.shape.gii", side, named)
    own = [each for each in PARCELS if each.side == side]
    numbers = np.array([*(each.number for each in own), 0])[mesh.parcels]
    write_labels(folder / f"{prefix}.parcels.label.gii", side, numbers, own)
