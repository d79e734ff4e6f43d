"""Gives a solid the topology of a ball, by cutting or plugging each handle.

A front that takes only simple points keeps its topology (Bazin et al.). One from inside
leaves a cut through each handle, and one from outside a plug in it. The solid is 18-connected, so
a slanting blade of one voxel has no holes.
"""

import numpy as np

from ..imaging.components import connected_components, fill_holes
from ..runtime.kernels import helper, kernel, subkernel

_INSIDE, _OPEN, _WAITING = 1, 2, 4  # a voxel's bits. Only an open one may change sides
_LEVELS = 256
# A voxel and its neighbours as 27 bits.
_PLACES = np.argwhere(np.ones((3, 3, 3))) - 1


def _bits(chosen: np.ndarray) -> int:
    return sum(1 << n for n in np.flatnonzero(chosen).tolist())


_BY_FACE, _BY_EDGE, _BY_CORNER = (
    _bits(np.isin(abs(_PLACES).sum(1), range(1, n))) for n in (2, 3, 4)
)
_NOT_LAST_I, _NOT_LAST_J = _bits(_PLACES[:, 2] < 1), _bits(_PLACES[:, 1] < 1)


def as_ball(heights: np.ndarray, depths: np.ndarray) -> tuple[np.ndarray, int]:
    """The solid above 0, mended; and the number of its defects. A voxel costs its height or lack.

    `depths` are bytes. Cuts run through the lowest, and plugs through the highest. The solid
    must keep two voxels from the array's faces.
    """
    within = np.zeros(heights.shape, bool)
    within[1:-1, 1:-1, 1:-1] = True
    solid = fill_holes(heights > 0)
    steps = _PLACES @ [heights.shape[1] * heights.shape[2], heights.shape[2], 1]
    order = np.ascontiguousarray(depths, np.uint8).ravel()

    inner = solid * np.uint8(_OPEN)
    pieces, _ = connected_components(solid, by_corners=True)
    is_largest = pieces == np.bincount(pieces[solid]).argmax()
    seed = np.where(is_largest, 1 + depths.astype(np.int16), 0).argmax()
    inner.flat[seed] = _INSIDE
    _advance(inner.ravel(), ~order, steps, seed + steps)

    outer = within * np.uint8(_INSIDE) + (within & ~solid) * np.uint8(_OPEN)
    _advance(outer.ravel(), order, steps, np.flatnonzero(within[:2]))

    is_plug = (outer & _OPEN) > 0
    plugs = np.flatnonzero(is_plug)
    numbers = connected_components(is_plug, by_corners=True)[0].flat[plugs]
    costs = np.bincount(numbers, -heights.flat[plugs], 1)
    ranked = np.lexsort((numbers, costs[numbers]))
    starts = np.flatnonzero(np.diff(numbers[ranked], prepend=0, append=0))
    gains = np.where(solid, np.abs(heights), heights).astype(np.float32).ravel()
    _try_plugs(inner.ravel(), gains, steps, plugs[ranked], starts)

    # What a plug turned out not to need.
    inner = (inner & _INSIDE) * (_INSIDE + ~solid * np.uint8(_OPEN))
    _advance(inner.ravel(), order, steps, plugs)
    return (inner & _INSIDE) > 0, len(costs) - 1


@helper
def _along_i(bits: int) -> int:
    return bits | (bits & _NOT_LAST_I) << 1 | bits >> 1 & _NOT_LAST_I


@helper
def _along_j(bits: int) -> int:
    return bits | (bits & _NOT_LAST_J) << 3 | bits >> 3 & _NOT_LAST_J


@helper
def _spread(bits: int, by_edges: bool) -> int:
    flat = _along_i(bits) | _along_j(bits)
    if by_edges:
        return _along_j(_along_i(bits)) | flat << 9 | flat >> 9
    return flat | bits << 9 | bits >> 9


@helper
def _is_one_piece(bits: int, by_edges: bool) -> bool:
    reached, before = bits & -bits, 0
    while reached != before:
        reached, before = _spread(reached, by_edges) & bits, reached
    return reached == bits and bits != 0


@subkernel
def _is_simple(states: np.ndarray, steps: np.ndarray, voxel: int) -> bool:
    inside = 0
    for n in range(27):
        inside |= (states[np.uint64(voxel + steps[n])] & _INSIDE) << n
    inside, outside = inside & _BY_CORNER, ~inside & _BY_CORNER
    near = _spread(_spread(outside & _BY_FACE, False) & outside, False) & outside
    return _is_one_piece(near, False) and _is_one_piece(
        _spread(inside & _BY_EDGE, True) & inside, True
    )


@kernel
def _advance(states: np.ndarray, order: np.ndarray, steps: np.ndarray, seeds: np.ndarray) -> None:
    """Open voxels change sides, low ones first, until none that is left is simple."""
    first, last = np.full(_LEVELS + 1, -1, np.int32), np.zeros(_LEVELS, np.int32)
    following, level = np.empty(len(states), np.int32), 0
    offsets, voxel = seeds, 0
    while True:
        for n in range(len(offsets)):
            other = np.uint64(voxel + offsets[n])
            if states[other] & (_OPEN | _WAITING) == _OPEN:
                states[other] |= _WAITING
                its = order[other]
                if first[its] < 0:
                    first[its] = other
                else:
                    following[last[its]] = other
                last[its], following[other], level = other, -1, min(level, its)
        offsets = steps
        while True:
            while level < _LEVELS and first[level] < 0:
                level += 1
            if level == _LEVELS:
                return
            voxel = first[level]
            first[level] = following[voxel]
            states[voxel] ^= _WAITING
            if _is_simple(states, steps, voxel):
                states[voxel] ^= _INSIDE | _OPEN
                break


@kernel
def _try_plugs(
    states: np.ndarray, gains: np.ndarray, steps: np.ndarray, plugs: np.ndarray, starts: np.ndarray
) -> None:
    """A plug lets the front close its handle's cut. It stays if that gains more than it costs."""
    taken = np.empty(len(states), np.int32)
    for plug in range(len(starts) - 1):
        voxels, count, done, gain = plugs[starts[plug] : starts[plug + 1]], 0, 0, 0.0
        for voxel in voxels:
            states[voxel] = _OPEN
        offsets, middle = voxels, 0
        while True:
            for n in range(len(offsets)):
                voxel = middle + offsets[n]
                if states[voxel] == _OPEN and _is_simple(states, steps, voxel):
                    states[voxel], taken[count] = _INSIDE, voxel
                    count, gain = count + 1, gain + gains[voxel]
            if done == count:
                break
            offsets, middle, done = steps, taken[done], done + 1
        for n in range(count if gain < 0 else 0):
            states[taken[n]] = _OPEN
        for voxel in voxels:
            states[voxel] &= _INSIDE
