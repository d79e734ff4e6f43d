"""Derive Resources/onavg.npz from the meshes of https://github.com/neurolabusc/onavg-template.

python scripts/build_template.py FOLDER_WITH_ITS_64_MZ3_FILES
"""

import gzip
import struct
import sys
from pathlib import Path

import numpy as np

from BrainSegLogic.cortex import template as t
from BrainSegLogic.cortex.carrying import nearest
from BrainSegLogic.cortex.spheres import unfolded
from BrainSegLogic.labels.annotations import DESIKAN, DESTRIEUX, DKT, NUMBERS
from BrainSegLogic.labels.parcels import HEMISPHERES
from BrainSegLogic.meshes.cube_maps import directions
from BrainSegLogic.meshes.mesh import Mesh, smoothed

HEADER = struct.Struct("<2H3I")  # magic, contents, faces, vertices, bytes to skip
WITHIN_ARC = 0.008  # so near a parcel's vertex, a place is in that parcel
SPREAD_ROUNDS = 6  # how far a label may move to follow the folds: about 3 mm


def body_of(path: Path) -> tuple[bytes, int]:
    """With the number of faces."""
    content = gzip.decompress(path.read_bytes())
    _, _, faces, _, skipped = HEADER.unpack_from(content)
    return content[HEADER.size + skipped :], faces


def read_mesh(path: Path) -> Mesh:
    body, count = body_of(path)
    points = np.frombuffer(body, "<f4", offset=12 * count)
    return Mesh(*(e.reshape(-1, 3).copy() for e in (points, np.frombuffer(body, "<i4", 3 * count))))


def read_numbers(path: Path) -> np.ndarray:
    """0 on the medial wall."""
    return np.frombuffer(body_of(path)[0], "<f4").astype(int).clip(0)


def hemisphere(folder: Path, side: str) -> dict[str, np.ndarray]:
    sphere, white, pial = (
        read_mesh(folder / f"{name}_{side}64.mz3") for name in ("sphere.reg", "white", "pial")
    )
    places = sphere.vertices / np.linalg.norm(sphere.vertices, axis=1, keepdims=True)
    shape, on_cube = unfolded(white), directions()
    parcels = read_numbers(folder / f"{side}64{DKT}.mz3")
    regions = [places[parcels == number] for number in (*NUMBERS[DKT], 0)]
    maps = [(nearest(on_cube, each)[0] - WITHIN_ARC).clip(0) for each in regions]
    arcs, index = nearest(on_cube, places, 4)
    for fold in (shape.depth_mm, smoothed(shape.curvature, shape.levels[0].rings, 2)):
        maps.append(np.average((fold[index] - fold.mean()) / fold.std(), -1, 1 / (arcs + 1e-3)))
    centres = np.array([each.mean(axis=0) for each in regions])
    in_mm = {"white": white.vertices, "pial": pial.vertices, "inflated": shape.inflated}
    stepped = {name: mm / t.MM_STEP for name, mm in (in_mm | {"depth": shape.depth_mm}).items()}
    stepped |= {"sphere": places / t.SPHERE_STEP, "maps": np.divide(maps, t.MAP_STEP)}
    arrays = {name: np.rint(each).astype(np.int16) for name, each in stepped.items()}
    arrays["faces"] = sphere.faces.astype(np.uint16)
    arrays["centres"] = centres / np.linalg.norm(centres, axis=1, keepdims=True)
    for scheme in (DESIKAN, DESTRIEUX):
        numbers = read_numbers(folder / f"{side}64{scheme}.mz3")
        # A person's own wall counts, so the template's gets the labels beside it.
        numbers = numbers[numbers > 0][nearest(places, places[numbers > 0])[1]]
        shares = smoothed(np.eye(numbers.max() + 1)[numbers], shape.levels[0].rings, SPREAD_ROUNDS)
        best = np.argsort(-shares, axis=1, kind="stable")[:, :3]
        shares = np.rint(255 * np.take_along_axis(shares, best, 1)).astype(np.uint8)
        arrays[scheme] = np.where(shares, best, best[:, :1]).astype(np.uint8)
        arrays[f"{scheme}.shares"] = shares
    return {f"{side}.{name}": each for name, each in arrays.items()}


def main() -> None:
    left, right = (hemisphere(Path(sys.argv[1]), side) for side in HEMISPHERES.values())
    target = Path(__file__).resolve().parents[1] / "Resources" / t.FILE
    np.savez_compressed(target, **left, **right)  # type: ignore[arg-type]


if __name__ == "__main__":
    main()
