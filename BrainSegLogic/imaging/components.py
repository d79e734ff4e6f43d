"""The connected pieces of a mask. It joins whole runs, several times faster than scipy's voxels."""

import numpy as np

from ..runtime.kernels import inline, kernel

# The rows before a row that it touches, as steps in k and j: by faces, then by edges.
_EARLIER_ROWS = np.array([(0, -1), (-1, 0), (-1, -1), (-1, 1)], np.int64)


def connected_components(
    mask: np.ndarray, by_corners: bool = False, within_slices: bool = False
) -> tuple[np.ndarray, int]:
    """int32 numbers from 1, in the order of their first voxels; and how many there are.

    Of an array of labels, each piece has one label.
    """
    pieces = np.zeros(mask.shape, np.int32)
    voxels = np.require(mask, None, ["C", "W"]).view(np.uint8 if mask.dtype == bool else mask.dtype)
    # Only the memory that the runs touch is ever taken.
    runs = np.empty((mask.size, 3), np.int32)
    firsts = np.zeros(mask.shape[0] * mask.shape[1] + 1, np.int64)
    earlier = _EARLIER_ROWS[: 1 if within_slices else 4 if by_corners else 2]
    return pieces, _number(voxels, earlier, int(by_corners), runs, firsts, pieces)


def largest_component(mask: np.ndarray) -> np.ndarray:
    pieces, count = connected_components(mask)
    if count < 2:
        return mask
    return pieces == np.bincount(pieces[mask]).argmax()


def fill_holes(mask: np.ndarray) -> np.ndarray:
    """Add what the mask encloses. A single slice is filled within its plane."""
    pieces, count = connected_components(~mask)
    enclosed = np.ones(count + 1, bool)
    for axis in np.flatnonzero(np.array(mask.shape) > 1):
        enclosed[pieces.take([0, -1], axis)] = False
    enclosed[0] = True
    (outside,) = np.nonzero(~enclosed)
    return pieces != outside[0] if len(outside) == 1 else enclosed[pieces]


@inline
def _root(runs: np.ndarray, run: int) -> int:
    while runs[run, 2] != run:
        runs[run, 2] = runs[runs[run, 2], 2]
        run = np.int64(runs[run, 2])  # type: ignore[assignment]
    return run


@kernel
def _number(
    mask: np.ndarray,
    earlier: np.ndarray,
    reach: int,
    runs: np.ndarray,
    firsts: np.ndarray,
    pieces: np.ndarray,
) -> int:
    """A run has its start, its end, and an earlier run of its piece. `firsts` are the rows'."""
    depth, height, width = mask.shape
    count = 0
    for row in range(depth * height):
        k, j, i = row // height, row % height, 0
        while i < width:
            while i < width and not mask[k, j, np.uint64(i)]:
                i += 1
            start = i
            while i < width and mask[k, j, np.uint64(i)] == mask[k, j, np.uint64(start)]:
                i += 1
            if i > start:
                runs[count, 0], runs[count, 1], runs[count, 2] = start, i, count
                count += 1
        firsts[row + 1] = count
        for n in range(len(earlier)):
            if k + earlier[n, 0] < 0 or not 0 <= j + earlier[n, 1] < height:
                continue
            other = row + earlier[n, 0] * height + earlier[n, 1]
            here, there = mask[k, j], mask[k + earlier[n, 0], j + earlier[n, 1]]
            a, b = firsts[row], firsts[other]
            while a < count and b < firsts[other + 1]:
                touch = runs[a, 0] < runs[b, 1] + reach and runs[b, 0] < runs[a, 1] + reach
                if touch and here[runs[a, 0]] == there[runs[b, 0]]:
                    one, two = _root(runs, a), _root(runs, b)
                    runs[max(one, two), 2] = min(one, two)
                a, b = (a + 1, b) if runs[a, 1] < runs[b, 1] else (a, b + 1)
    found = 0
    for row in range(depth * height):
        for run in range(firsts[row], firsts[row + 1]):
            # The earlier run already holds the piece's number in its place.
            found += runs[run, 2] == run
            runs[run, 2] = number = found if runs[run, 2] == run else runs[runs[run, 2], 2]
            for column in range(np.uint64(runs[run, 0]), np.uint64(runs[run, 1])):
                pieces[row // height, row % height, column] = number
    return found
