"""The brain's histogram, and the lines that a method draws over it."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Curve:
    name: str
    intensities: np.ndarray
    values: np.ndarray
    is_density: bool = True  # share of the brain per unit of intensity; else it has its own axis
    colour: tuple[int, int, int] = (40, 40, 40)


@dataclass(frozen=True)
class Histogram:
    """In the input's intensities. The curves are sampled at the bin centres too."""

    intensities: np.ndarray
    density: np.ndarray  # share of the brain per unit of intensity
    curves: tuple[Curve, ...]
