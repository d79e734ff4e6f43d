"""One colony's walk over an image, and the threshold on the pheromone that it leaves.

In each round the image is cut into slabs, and an ant stays in its slab. Slabs have their own random
numbers, so they run side by side with the same result on any number of threads. The cuts move
between rounds and leave no seams.
"""

import itertools
from typing import NamedTuple

import numpy as np

from ...imaging.boxes import Spacing
from ...runtime.kernels import inline, kernel, parallel, subkernel
from ..base import Tick
from .parameters import ColonyParameters

_SLAB_SLICES = 12
# A step waits for the one before, so the processor is kept busy with several ants. They come from
# nests this many apart: too far to meet often, near enough to share the cache.
_ABREAST, _NESTS_APART = 8, 24
_FAINTEST = 1e-30  # keeps every step within the territory possible


class Memory(NamedTuple):
    """How an ant's whole trail counts in what it lays. Without any, it lays each voxel's η."""

    trail_weight: float = 0.0  # the share that is the trail's mean η
    atlas_weight: float = 0.0  # the power of the trail's mean τ⁰, against `certain`
    certain: float = 1.0


_NO_MEMORY = Memory()


def lay_pheromone(
    first: np.ndarray,
    heuristic: np.ndarray,
    spacing_mm: Spacing,
    ant_count: float,
    rules: ColonyParameters,
    random: np.random.Generator,
    tick: Tick,
    memory: Memory = _NO_MEMORY,
) -> np.ndarray:
    """The pheromone after all rounds of `ant_count` ants, which start in proportion to η.

    `first` (τ⁰) and `heuristic` (η) are float32 from 0 to 1; their first axis counts the slices.
    Ants keep to where `first` is positive, and `heuristic` must be 0 elsewhere.
    """
    food = float(heuristic.sum())
    if food == 0:
        return first.copy()
    depth, height, width = first.shape
    plane = (height + 2) * (width + 2)
    moves, nearness = neighbourhood(rules.neighbours, first.shape, spacing_mm)
    # As tuples, their length is compiled in and the loops over them unroll.
    steps = tuple(moves @ (plane, width + 2, 1)), tuple(nearness)
    thickness = _SLAB_SLICES if moves[:, 0].any() else 1
    fields = np.zeros((4, depth + 2, height + 2, width + 2), np.float32)
    parallel(_set_out, depth, first, heuristic, np.float32(rules.beta), fields)
    alpha = None if rules.alpha == 1 else np.float32(rules.alpha)
    numbers = [ant_count / food, rules.rho, rules.psi, *memory]
    rates = rules.steps, alpha, *np.array(numbers, np.float32)
    for done in range(rules.rounds):
        cuts = np.arange(5 * done % thickness, depth, thickness)
        bounds = plane * (1 + np.unique([0, *cuts, depth]))
        seeds = random.integers(2**63, size=len(bounds) - 1, dtype=np.uint64)
        parallel(
            _walk_slabs, len(seeds), bounds, plane, seeds, *fields.reshape(4, -1), *steps, *rates
        )
        tick((done + 1) / rules.rounds)
    return fields[0, 1:-1, 1:-1, 1:-1]


def neighbourhood(
    count: int, shape: tuple[int, ...], spacing_mm: Spacing
) -> tuple[np.ndarray, np.ndarray]:
    """The (k, j, i) moves, and the inverse of their lengths (equation 5)."""
    across = (-1, 0, 1) if count in (6, 26) and shape[0] > 1 else (0,)
    moves = np.array(list(itertools.product(across, (-1, 0, 1), (-1, 0, 1))))
    changed = np.abs(moves).sum(axis=1)
    moves = moves[changed == 1 if count in (4, 6) else changed > 0]
    lengths = np.linalg.norm(moves * spacing_mm, axis=1)
    return moves, (lengths.min() / lengths).astype(np.float32)


def iterative_threshold(values: np.ndarray) -> float:
    """From the mean, move to midway between the means of the two sides until nothing changes."""
    ordered = np.sort(values, axis=None)
    total = ordered.sum(dtype=float)
    threshold, below, low = total / len(ordered), 0, 0.0
    for _ in range(1000):
        previous, below = below, int(ordered.searchsorted(ordered.dtype.type(threshold), "right"))
        if below in (0, previous, len(ordered)):
            break
        low += ordered[previous:below].sum(dtype=float) - ordered[below:previous].sum(dtype=float)
        threshold = (low / below + (total - low) / (len(ordered) - below)) / 2
    return float(threshold)


@inline
def _draw(state: np.uint64) -> tuple[np.uint64, np.float32]:
    """The next state of a linear congruential generator (Knuth's), and a number in [0, 1)."""
    state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return state, np.float32(np.int32(state >> np.uint64(41))) * np.float32(2.0**-23)


@inline
def _power(base: np.float32, exponent: np.float32) -> np.float32:
    """Within 3 %, which is ample for odds, at a tenth of the cost. For a base from 0 to 1."""
    # A float's bits are nearly its logarithm; a parabola mends the rest, both ways.
    one, bend = np.float32(1), np.float32(0.344)
    log = np.float32(np.float32(base).view(np.int32)) * np.float32(2.0**-23) - np.float32(127)
    part = log - np.floor(log)
    log = max(exponent * (log + bend * part * (one - part)), np.float32(-120))
    part = log - np.floor(log)
    log -= bend * part * (one - part)
    return np.int32((log + np.float32(127)) * np.float32(2.0**23)).view(np.float32)


@subkernel
def _appeal(pheromone: np.float32, lure: np.float32, alpha: np.float32 | None) -> np.float32:
    """The numerator of equation 4. None stands for an α of 1, and compiles without the power."""
    return (pheromone if alpha is None else _power(pheromone, alpha)) * lure + np.float32(_FAINTEST)


@kernel
def _set_out(
    start: int,
    stop: int,
    first: np.ndarray,
    heuristic: np.ndarray,
    beta: np.float32,
    fields: np.ndarray,
) -> None:
    """τ, τ⁰, η and η to the power β, inside a margin of one voxel."""
    for k in range(start, stop):
        for j in range(first.shape[1]):
            for i in range(first.shape[2]):
                if first[k, j, i] > 0:
                    eta = heuristic[k, j, i]
                    fields[0, k + 1, j + 1, i + 1] = fields[1, k + 1, j + 1, i + 1] = first[k, j, i]
                    fields[2, k + 1, j + 1, i + 1] = eta
                    fields[3, k + 1, j + 1, i + 1] = _power(eta, beta) if eta > 0 else beta == 0


@kernel
def _walk_slabs(
    start: int,
    stop: int,
    bounds: np.ndarray,
    plane: int,
    seeds: np.ndarray,
    pheromone: np.ndarray,
    first: np.ndarray,
    heuristic: np.ndarray,
    lure: np.ndarray,
    offsets: tuple[int, ...],
    nearness: tuple[np.float32, ...],
    steps: int,
    alpha: np.float32 | None,
    ants_per_heuristic: np.float32,
    rho: np.float32,
    psi: np.float32,
    trail_weight: np.float32,
    atlas_weight: np.float32,
    certain: np.float32,
) -> None:
    """One round, on flat fields with a margin. Around a slab is no appeal, so no ant leaves it."""
    trails, lengths = np.empty((_ABREAST, steps + 1), np.int64), np.empty(_ABREAST, np.int64)
    odds, moves = np.empty(len(offsets), np.float32), np.array(offsets)
    for slab in range(start, stop):
        low, high = bounds[slab] - plane, bounds[slab + 1] + plane
        tau, tau0 = pheromone[low:high], first[low:high]
        eta, eta_beta = heuristic[low:high], lure[low:high]
        inner = range(np.uint64(plane), np.uint64(len(tau) - plane))
        appeal = np.zeros(len(tau), np.float32)
        for at in inner:
            appeal[at] = _appeal(tau[at], eta_beta[at], alpha) * np.float32(tau0[at] > 0)

        state, nests = _draw_nests(eta[plane:-plane], ants_per_heuristic, seeds[slab])
        for party in range(0, len(nests), _ABREAST * _NESTS_APART):
            for turn in range(party, min(party + _NESTS_APART, len(nests))):
                count = min((len(nests) - turn - 1) // _NESTS_APART + 1, _ABREAST)
                for ant in range(count):
                    trails[ant, 0], lengths[ant] = plane + nests[turn + ant * _NESTS_APART], 1
                state = _walk(count, trails, lengths, appeal, offsets, nearness, moves, odds, state)
                for ant in range(count):
                    trail = trails[ant, : lengths[ant]]
                    fit = _mean_along(trail, eta)
                    worth = min(_mean_along(trail, tau0) / certain, np.float32(1)) ** atlas_weight
                    for step in range(len(trail)):
                        trod = np.uint64(trail[step])
                        laid = worth * (eta[trod] + trail_weight * (fit - eta[trod]))
                        tau[trod] += rho * (laid - tau[trod])  # equation 13
                        appeal[trod] = _appeal(tau[trod], eta_beta[trod], alpha)

        for at in inner:
            tau[at] += psi * (tau0[at] - tau[at])  # equation 14


@inline
def _mean_along(trail: np.ndarray, field: np.ndarray) -> np.float32:
    total = np.float32(0)
    for step in range(len(trail)):
        total += field[np.uint64(trail[step])]
    return total / np.float32(len(trail))


@subkernel
def _draw_nests(
    heuristic: np.ndarray, ants_per_heuristic: np.float32, state: np.uint64
) -> tuple[np.uint64, np.ndarray]:
    """Where ants start: at random but evenly, after every 0.5 to 1.5 ants' worth of heuristic."""
    food = 0.0
    for at in range(len(heuristic)):
        food += heuristic[at]
    nests = np.empty(int(2 * food * ants_per_heuristic) + 2, np.int64)
    state, due = _draw(state)
    count = 0
    for at in range(len(heuristic)):
        due -= heuristic[at] * ants_per_heuristic
        while due < 0 and count < len(nests):
            state, chance = _draw(state)
            due += np.float32(0.5) + chance
            nests[count] = at
            count += 1
    return state, nests[:count]


@inline
def _walk(
    count: int,
    trails: np.ndarray,
    lengths: np.ndarray,
    appeal: np.ndarray,
    offsets: tuple[int, ...],
    nearness: tuple[np.float32, ...],
    moves: np.ndarray,
    odds: np.ndarray,
    state: np.uint64,
) -> np.uint64:
    """Extend `count` trails from their nests by equation 4. Returns the random state."""
    for _ in range(trails.shape[1] - 1):
        for ant in range(count):
            length = np.uint64(lengths[ant])
            here = trails[ant, length - np.uint64(1)]
            appeal[np.uint64(here)] = 0  # no ant crosses a trail that is still being walked
            total = np.float32(0)
            for move in range(len(offsets)):
                total += appeal[np.uint64(here + offsets[move])] * nearness[move]
                odds[move] = total
            state, chance = _draw(state)
            drawn, chosen = chance * total, 0
            for move in range(len(offsets) - 1):
                chosen += odds[move] <= drawn
            trails[ant, length] = here + moves[np.uint64(chosen)]
            lengths[ant] += total > 0
    return state
