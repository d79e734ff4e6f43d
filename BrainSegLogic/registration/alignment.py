"""Affine alignment by Gauss-Newton, and its use on smooth maps, which have no contrast."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..imaging.filters import Lattice
from ..imaging.sampling import warp_affine
from ..imaging.transforms import Affine

# Small changes of an affine matrix: any, or turns and shifts alone.
_ENTRIES = np.eye(16).reshape(16, 4, 4)
AFFINE = _ENTRIES[:12]
RIGID = np.array([*_ENTRIES[[3, 7, 11]], *(_ENTRIES[[1, 2, 6]] - _ENTRIES[[4, 8, 9]])])
_ITERATIONS, _SETTLED_MM = 12, 0.05
_LEVER_MM = np.array([50.0, 50.0, 50.0, 1.0])
_STIFFNESS = 0.002  # settles what a slab leaves open

# From the present maps and the sum of the steps so far, to the Hessian and the downhill slope.
NormalEquations = Callable[[list[Affine], np.ndarray], tuple[np.ndarray, np.ndarray]]


def gauss_newton(
    equations: NormalEquations,
    maps: list[Affine],
    ways: Sequence[float],
    changes: np.ndarray,
    iterations: int,
    settled_mm: float,
) -> list[Affine]:
    """Better maps. Each step is a sum of the `changes`, of which each map goes its own way."""
    moved = np.zeros(len(changes))
    for _ in range(iterations):
        step = np.linalg.solve(*equations(maps, moved))
        change = np.einsum("c,cab->ab", step, changes)
        maps = [_changed(each, way * change) for each, way in zip(maps, ways, strict=True)]
        moved += step
        if reach_mm(change) < settled_mm:
            break
    return maps


def _changed(affine: Affine, change: np.ndarray) -> Affine:
    """The Cayley form keeps a turn a turn, and its inverse is that of the opposite change."""
    update = np.linalg.solve(np.eye(4) - change / 2, np.eye(4) + change / 2)
    return replace(affine, matrix=affine.matrix @ update)


def jacobian_of(slopes: np.ndarray, points_mm: np.ndarray, changes: np.ndarray) -> np.ndarray:
    """(changes, n): what each does to an image's values, from its slopes at (3, n) points."""
    by_entry = slopes[:, None] * np.vstack([points_mm, np.ones(points_mm.shape[1])])
    return np.einsum("ce,en->cn", changes[:, :3].reshape(-1, 12), by_entry.reshape(12, -1))


class Aligner:
    """Holds the fixed maps' slopes, so that each step only samples the moving ones."""

    def __init__(self, fixed: Sequence[np.ndarray], lattice: Lattice, changes: np.ndarray) -> None:
        self._lattice, self._changes = lattice, changes
        slopes = np.array([np.gradient(each, *lattice.spacing_mm) for each in fixed])
        steepness = np.einsum("makji,makji->mkji", slopes, slopes)
        self._edges = which, *index = np.nonzero(steepness > 0.02 * steepness.max())
        self._wanted = np.array(fixed)[self._edges]
        points_mm = (np.transpose(index) * lattice.spacing_mm + lattice.origin_mm).T
        slopes = slopes[which, :, index[0], index[1], index[2]]
        self._jacobian = jacobian_of(slopes.T, points_mm, changes)
        self._stiffness = _STIFFNESS * np.diag((self._jacobian**2).sum(axis=1))

    def align(
        self, moving: Sequence[np.ndarray], seen: np.ndarray, lattice: Lattice, start: Affine
    ) -> Affine:
        """The map from the fixed maps' space to the moving ones'. Only what is `seen` counts."""
        counted = warp_affine(seen, lattice, start, self._lattice)[self._edges[1:]] > 0.9
        jacobian = self._jacobian * counted
        hessian = np.einsum("an,bn->ab", jacobian, jacobian) + self._stiffness

        def equations(maps: list[Affine], moved: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            found = np.array(
                [warp_affine(each, lattice, maps[0], self._lattice) for each in moving]
            )
            slope = np.einsum("cn,n->c", jacobian, self._wanted - found[self._edges])
            return hessian, slope - self._stiffness @ moved

        return gauss_newton(equations, [start], [1], self._changes, _ITERATIONS, _SETTLED_MM)[0]


def reach_mm(change: np.ndarray) -> float:
    """How far a change of an affine matrix moves a typical point of the brain."""
    return float(np.linalg.norm(change[:3] * _LEVER_MM))
