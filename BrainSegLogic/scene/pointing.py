"""Where in the scene a listed lesion is."""

from collections.abc import Sequence

import numpy as np

from ..imaging.components import connected_components
from .segments import shapes_of
from .volumes import Node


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
    world = [0.0] * 3
    node.TransformPointToWorld(point.tolist(), world)
    return world
