"""Where in the scene a lesion, a segment or an index lies."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import ndimage

from ..imaging.components import connected_components
from ..imaging.transforms import moved
from ..measure.indices import SECTIONS
from ..measure.run import Run
from .segments import shapes_of
from .volumes import Node


def in_world(node: Node, point: Sequence[float]) -> list[float]:
    world = [0.0] * 3
    node.TransformPointToWorld(list(point), world)
    return world


def point_within(node: Node, key: str, centre_mm: Sequence[float]) -> list[float]:
    """In the world, a voxel of the segment's piece that has this centre: a ring's lies outside.

    For a node without such a segment, the centre itself.
    """
    point = np.array(centre_mm, float)
    for name, inside, to_ras in shapes_of(node) if node.IsA("vtkMRMLSegmentationNode") else ():
        if name == key and inside.any():
            piece = connected_components(inside, by_corners=True)[0][inside] - 1
            places = np.argwhere(inside)[:, ::-1] @ to_ras[:3, :3].T + to_ras[:3, 3]
            sizes = np.bincount(piece)
            centres = np.transpose([np.bincount(piece, axis) / sizes for axis in places.T])
            own = places[piece == np.linalg.norm(centres - point, axis=1).argmin()]
            point = own[np.linalg.norm(own - point, axis=1).argmin()]
    return in_world(node, point.tolist())


def deepest_in(node: Node, key: str) -> list[float] | None:
    """In the world. None for a segment that is empty or gone."""
    for name, inside, to_ras in shapes_of(node):
        if name == key and inside.any():
            depth = ndimage.distance_transform_cdt(np.pad(inside, 1), "taxicab")
            deepest = np.argwhere(depth == depth.max()) - 1
            voxel = deepest[np.linalg.norm(deepest - deepest.mean(axis=0), axis=1).argmin()]
            return in_world(node, (to_ras @ (*voxel[::-1], 1))[:3])
    return None


def planes_of_indices(run: Run) -> dict[str, dict[str, Any]]:
    """In the scan's RAS: a point of each plane, the head's right, front and top, and the lines."""
    planes = {}
    for figure, measurement in SECTIONS.items():
        if section := measurement.of(run):
            to_ras = run.brain.to_ras @ section.pose
            left, _, right = np.linalg.svd(to_ras.linear[:, ::-1])
            planes[figure.key] = {
                "centre": moved(run.brain.to_ras.matrix, section.spots_mm()).mean(axis=1).tolist(),
                "axes": (left @ right).T.tolist(),
                "lines": [moved(to_ras.matrix, each.T).T.tolist() for each in section.lines],
            }
    return planes
