"""What a mesh must be, worked out without the package's own kernels."""

import numpy as np
from scipy import ndimage, sparse
from scipy.spatial import KDTree


def blobs(seed, sigma_vox=1.0, size=18):
    """Heights of a solid with many handles, pieces and hollows."""
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=[size] * 3), sigma_vox)
    return np.pad(noise / noise.std(), 2, constant_values=-1).astype(np.float32)


def is_closed(faces):
    """Every edge is passed once in each direction."""
    edges = sparse.csr_array((np.ones(faces.size), (faces.ravel(), faces[:, [1, 2, 0]].ravel())))
    return edges.max() == 1 and (edges != edges.T).nnz == 0


def is_sphere(faces):
    edges = sparse.csr_array((np.ones(faces.size), (faces.ravel(), faces[:, [1, 2, 0]].ravel())))
    pieces = sparse.csgraph.connected_components(edges)[0]
    return is_closed(faces) and (pieces, faces.max() + 1 - len(faces) / 2) == (1, 2)


def volume_of(points, faces):
    return np.linalg.det(points.astype(float)[faces]).sum() / 6


def covers_once(places, faces):
    """No face is folded, and together they are one sphere."""
    a, b, c = (places / np.linalg.norm(places, axis=1, keepdims=True)).astype(float)[faces.T]
    triple = np.sum(a * np.cross(b, c), axis=1)
    angles = 2 * np.arctan2(triple, 1 + np.sum(a * b + b * c + c * a, axis=1))
    return triple.min() > 0 and np.isclose(angles.sum(), 4 * np.pi)


def crossing_faces(points, faces, margin=1e-3):
    """Those that an edge of another pierces, or that pierce one."""
    corners = points.astype(float)[faces]
    centres = corners.mean(axis=1)
    reach = 2 * np.linalg.norm(corners - centres[:, None], axis=2).max()
    pairs = KDTree(centres).query_pairs(reach, output_type="ndarray")
    pairs = pairs[(faces[pairs[:, 0], :, None] != faces[pairs[:, 1], None]).all(axis=(1, 2))]
    pairs, found = np.vstack([pairs, pairs[:, ::-1]]), set()
    one, (a, b, c) = corners[pairs[:, 0]], np.moveaxis(corners[pairs[:, 1]], 1, 0)
    for n in range(3):
        system = np.stack([b - a, c - a, one[:, n] - one[:, n - 1]], axis=-1)
        meets = np.abs(np.linalg.det(system)) > 1e-9
        u, v, t = np.linalg.solve(system[meets], (one[:, n] - a)[meets, :, None])[..., 0].T
        found |= set(pairs[meets][np.min([u, v, 1 - u - v, t, 1 - t], axis=0) > margin].flat)
    return found
