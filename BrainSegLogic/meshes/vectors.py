"""Three numbers as a tuple, which stays in registers where a row of an array would not."""

import numpy as np

from ..imaging.interpolation import Point
from ..runtime.kernels import Scalar, helper

ZERO = (np.float32(0),) * 3


@helper
def row(points: np.ndarray, n: Scalar) -> Point:
    n = np.uint32(n)
    return points[n, 0], points[n, 1], points[n, 2]


@helper
def put(points: np.ndarray, n: Scalar, a: Point) -> None:
    points[n, 0], points[n, 1], points[n, 2] = a


@helper
def plus(a: Point, b: Point) -> Point:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@helper
def minus(a: Point, b: Point) -> Point:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@helper
def times(a: Point, factor: Scalar) -> Point:
    factor = np.float32(factor)
    return a[0] * factor, a[1] * factor, a[2] * factor


@helper
def along(a: Point, b: Point, factor: Scalar) -> Point:
    factor = np.float32(factor)
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@helper
def dot(a: Point, b: Point) -> Scalar:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@helper
def cross(a: Point, b: Point) -> Point:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@helper
def apart(a: Point, b: Point) -> Scalar:
    """The square of their distance."""
    return (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2


@helper
def unit(a: Point) -> Point:
    scale = np.float32(1) / np.sqrt(a[0] * a[0] + a[1] * a[1] + a[2] * a[2] + np.float32(1e-30))
    return a[0] * scale, a[1] * scale, a[2] * scale
