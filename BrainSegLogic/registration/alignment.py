"""Aligns two sets of smooth maps by Gauss-Newton. The maps have no contrast, so squares do."""

from collections.abc import Sequence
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


class Aligner:
    """Holds the fixed maps' slopes, so that each step only samples the moving ones."""

    def __init__(self, fixed: Sequence[np.ndarray], lattice: Lattice, changes: np.ndarray) -> None:
        self._lattice, self._changes = lattice, changes
        slopes = np.array([np.gradient(each, *lattice.spacing_mm) for each in fixed])
        steepness = np.einsum("makji,makji->mkji", slopes, slopes)
        self._edges = which, *index = np.nonzero(steepness > 0.02 * steepness.max())
        self._wanted = np.array(fixed)[self._edges]
        places = lattice.to_mm @ np.array([*index, np.ones(len(which))])
        slopes = slopes[which, :, index[0], index[1], index[2]]
        by_entry = (slopes[:, :, None] * places.T[:, None]).reshape(-1, 12)
        self._jacobian = np.einsum("ne,ce->cn", by_entry, changes[:, :3].reshape(-1, 12))
        self._stiffness = _STIFFNESS * np.diag((self._jacobian**2).sum(axis=1))

    def align(
        self, moving: Sequence[np.ndarray], seen: np.ndarray, lattice: Lattice, start: Affine
    ) -> Affine:
        """The map from the fixed maps' space to the moving ones'. Only what is `seen` counts."""
        to_moving = start
        counted = warp_affine(seen, lattice, to_moving, self._lattice)[self._edges[1:]] > 0.9
        jacobian, moved = self._jacobian * counted, np.zeros(len(self._changes))
        hessian = np.einsum("an,bn->ab", jacobian, jacobian) + self._stiffness
        for _ in range(_ITERATIONS):
            found = np.array(
                [warp_affine(each, lattice, to_moving, self._lattice) for each in moving]
            )
            slope = np.einsum("cn,n->c", jacobian, self._wanted - found[self._edges])
            step = np.linalg.solve(hessian, slope - self._stiffness @ moved)
            change = np.einsum("c,cab->ab", step, self._changes)
            # The Cayley form keeps a turn a turn.
            update = np.linalg.solve(np.eye(4) - change / 2, np.eye(4) + change / 2)
            to_moving = replace(to_moving, matrix=to_moving.matrix @ update)
            moved += step
            if reach_mm(change) < _SETTLED_MM:
                break
        return to_moving


def reach_mm(change: np.ndarray) -> float:
    """How far a change of an affine matrix moves a typical point of the brain."""
    return float(np.linalg.norm(change[:3] * _LEVER_MM))
