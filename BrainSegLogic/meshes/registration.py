"""Moves a mesh over the unit sphere until its labels and folds lie on a template's.

Gauss and Newton's method lessens the sum of their mismatch and of the distortion that
`embedding.py` measures. No face turns over on the way.
"""

from typing import NamedTuple

import numpy as np

from ..runtime.kernels import kernel
from .cube_maps import value_at
from .embedding import face_shapes, on_sphere, relax
from .mesh import Rings
from .vectors import ZERO, along, apart, cross, dot, minus, put, row, times

_ROUNDS, _DAMPING, _MOMENTUM = 15, 0.1, 0.5
_LONGEST_STEP = 0.05
_MOST_SHRUNK = 3.0  # a smaller face pushes no harder; `relax` sees to it
_LEAST_AREA = 2e-5  # twice that of a face, below which it may not shrink
_HALVINGS = 3  # before a vertex stays where it is


class Term(NamedTuple):
    """What each vertex looks for in one of the template's maps."""

    maps: np.ndarray  # which one
    values: np.ndarray
    weights: np.ndarray
    tolerance: float  # a larger mismatch pulls no harder


def registered(
    places: np.ndarray,
    points: np.ndarray,
    rings: Rings,
    maps: np.ndarray,
    terms: list[Term],
    steps: int,
) -> np.ndarray:
    """From these `places` of a mesh whose true shape the `points` give."""
    shapes, everyone = face_shapes(*rings, points), np.arange(len(points))
    last = np.zeros(places.shape, np.float32)
    for _ in range(steps):
        forces, curvatures = np.zeros(places.shape), np.zeros((3 * len(points), 3), np.float32)
        for term in terms:
            _add_mismatch(places, maps, *term, forces, curvatures)
        stiffness = _add_distortion(*rings, shapes, places, forces)
        step = _solve(*rings, places.astype(np.float32), stiffness, curvatures, forces)
        moved = _moved(*rings, places, step + _MOMENTUM * last)
        places, last = moved, (moved - places).astype(np.float32)
        relax(*rings, shapes, everyone, 0.0, places)
    return places


@kernel
def _add_mismatch(
    places: np.ndarray,
    maps: np.ndarray,
    which: np.ndarray,
    values: np.ndarray,
    weights: np.ndarray,
    tolerance: float,
    forces: np.ndarray,
    curvatures: np.ndarray,
) -> None:
    for v in range(len(places)):
        value, slope = value_at(maps, which[v], row(places, v))
        error = value - values[v]
        weight = weights[v] / np.sqrt(1 + (error / tolerance) ** 2)
        for a in range(3):
            forces[v, a] -= weight * error * slope[a]
            for b in range(3):
                curvatures[3 * v + a, b] += weight * slope[a] * slope[b]


@kernel
def _add_distortion(
    starts: np.ndarray,
    around: np.ndarray,
    shapes: np.ndarray,
    places: np.ndarray,
    forces: np.ndarray,
) -> np.ndarray:
    """It gives each edge's stiffness."""
    stiffness = np.zeros(len(around), np.float32)
    for v in range(len(places)):
        here, m = row(places, v), starts[v + 1] - np.uint32(1)
        for n in range(starts[v], starts[v + 1]):
            a, b = row(places, around[m]), row(places, around[n])
            normal, (near, to_b, to_a) = cross(a, b), row(shapes, n)
            area = max(dot(here, normal), shapes[n, 3] / _MOST_SHRUNK)
            energy = near * apart(a, b) + to_b * apart(b, here) + to_a * apart(a, here)
            shrunk = (shapes[n, 3] / area) ** 2
            push = energy / area * shrunk
            for axis in range(3):
                pull = (1 + shrunk) * (to_b * b[axis] + to_a * a[axis])
                forces[v, axis] += pull + push * normal[axis]
            # Rather too stiff than not, or a crushed face would throw its vertices far.
            stiff = 1 + shrunk + push * (1 + area / shapes[n, 3]) * max(energy / area / 2, 1) / 2
            stiffness[n] += stiff * max(to_b, 0.1)
            stiffness[m] += stiff * max(to_a, 0.1)
            m = n
    return stiffness


@kernel
def _solve(
    starts: np.ndarray,
    around: np.ndarray,
    places: np.ndarray,
    stiffness: np.ndarray,
    curvatures: np.ndarray,
    forces: np.ndarray,
) -> np.ndarray:
    """The step along the sphere, by conjugate gradients."""
    step, left, way, bent = np.zeros((4, len(places), 3), np.float32)
    scales, size = np.full(len(places), _DAMPING, np.float32), 1e-30
    for v in range(len(places)):
        for n in range(starts[v], starts[v + 1]):
            scales[v] += stiffness[n]
        scales[v] = 1 / scales[v]
        here, force = row(places, v), row(forces, v)
        outwards = dot(force, here)
        for axis in range(3):
            left[v, axis] = force[axis] - outwards * here[axis]
        put(way, v, times(row(left, v), scales[v]))
        size += dot(row(left, v), row(way, v))
    for _ in range(_ROUNDS):
        work, before, size = 1e-30, size, 1e-30
        for v in range(len(places)):
            own, total = row(way, v), ZERO
            for n in range(starts[v], starts[v + 1]):
                total = along(total, minus(own, row(way, around[n])), stiffness[n])
            total = along(total, own, _DAMPING)
            for axis in range(3):
                total = along(total, row(curvatures, 3 * v + axis), own[axis])
            total = along(total, row(places, v), -dot(total, row(places, v)))
            put(bent, v, total)
            work += dot(own, total)
        for v in range(len(places)):
            put(step, v, along(row(step, v), row(way, v), before / work))
            put(left, v, along(row(left, v), row(bent, v), -before / work))
            size += dot(row(left, v), row(left, v)) * scales[v]
        for v in range(len(places)):
            put(way, v, along(times(row(left, v), scales[v]), row(way, v), size / before))
    return step


@kernel
def _moved(
    starts: np.ndarray, around: np.ndarray, places: np.ndarray, step: np.ndarray
) -> np.ndarray:
    """By as much of the step as leaves every face some area."""
    moved, halvings = places.copy(), np.zeros(len(places), np.int32)
    is_due = np.ones(len(places), np.bool_)
    while is_due.any():
        due = np.flatnonzero(is_due)
        is_due[:] = False
        for v in due:
            share = 0.5 ** halvings[v] / np.sqrt(
                1 + dot(row(step, v), row(step, v)) / _LONGEST_STEP**2
            )
            here = row(places, v)
            put(moved, v, here if halvings[v] > _HALVINGS else on_sphere(here, row(step, v), share))
        for v in due:
            a = around[starts[v + 1] - 1]
            for n in range(starts[v], starts[v + 1]):
                b = around[n]
                area = dot(row(moved, v), cross(row(moved, a), row(moved, b)))
                if area < _LEAST_AREA and area < 0.9 * dot(
                    row(places, v), cross(row(places, a), row(places, b))
                ):
                    is_due[v] = is_due[a] = is_due[b] = True
                a = b
        halvings += is_due
    return moved
