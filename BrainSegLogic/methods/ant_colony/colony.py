"""One colony's walk over an image, and the threshold on the pheromone that it leaves.

In each round the image is cut into slabs, and an ant stays in its slab. Slabs have their own random
numbers, so they run side by side with the same result on any number of threads. The cuts move
between rounds and leave no seams.
"""

import itertools

import numpy as np

from ...imaging.boxes import Spacing
from ...kernels import inline, kernel, parallel
from ..base import Tick
from .parameters import ColonyParameters

_SLAB_SLICES = 12
# A step waits for the one before, so the processor is kept busy with several ants. They come from
# nests this many apart: too far to meet often, near enough to share the cache.
_ABREAST, _NESTS_APART = 8, 24
_FAINTEST = 1e-30  # keeps every step within the territory possible


def lay_pheromone(
    first: np.ndarray,
    heuristic: np.ndarray,
    spacing_mm: Spacing,
    ant_count: float,
    rules: ColonyParameters,
    random: np.random.Generator,
    tick: Tick,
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
    rates = rules.steps, alpha, *np.array([ant_count / food, rules.rho, rules.psi], np.float32)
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
    sums = np.cumsum(ordered, dtype=np.float64)
    threshold, below = sums[-1] / len(ordered), 0
    for _ in range(1000):
        previous, below = below, int(ordered.searchsorted(ordered.dtype.type(threshold), "right"))
        if below in (0, previous, len(ordered)):
            break
        low = sums[below - 1]
        threshold = (low / below + (sums[-1] - low) / (len(ordered) - below)) / 2
    return float(threshold)


@inline
def _draw(state: np.uint64) -> tuple[np.uint64, np.float32]:
    """The next state of a linear congruential generator (Knuth's), and a number in [0, 1)."""
    state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return state, np.float32(np.int32(state >> np.uint64(41))) * np.float32(2.0**-23)


@kernel
def _appeal(pheromone: np.float32, lure: np.float32, alpha: np.float32 | None) -> np.float32:
    """The numerator of equation 4. None stands for an α of 1, and compiles without the power."""
    return (pheromone if alpha is None else pheromone**alpha) * lure + np.float32(_FAINTEST)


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
                    fields[3, k + 1, j + 1, i + 1] = eta**beta if eta > 0 else beta == 0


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
            if tau0[at] > 0:
                appeal[at] = _appeal(tau[at], eta_beta[at], alpha)

        state, nests = _draw_nests(eta[plane:-plane], ants_per_heuristic, seeds[slab])
        for party in range(0, len(nests), _ABREAST * _NESTS_APART):
            for turn in range(party, min(party + _NESTS_APART, len(nests))):
                count = min((len(nests) - turn - 1) // _NESTS_APART + 1, _ABREAST)
                for ant in range(count):
                    trails[ant, 0], lengths[ant] = plane + nests[turn + ant * _NESTS_APART], 1
                state = _walk(count, trails, lengths, appeal, offsets, nearness, moves, odds, state)
                for ant in range(count):
                    for step in range(lengths[ant]):
                        trod = np.uint64(trails[ant, step])
                        tau[trod] += rho * (eta[trod] - tau[trod])  # equation 13
                        appeal[trod] = _appeal(tau[trod], eta_beta[trod], alpha)

        for at in inner:
            tau[at] += psi * (tau0[at] - tau[at])  # equation 14


@kernel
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
