"""A small quasi-Newton minimiser.

SciPy's line searches expect a smooth function and take unbounded first steps. Mutual information
is rough at a fine scale, and a long step leaves the head.
"""

from collections.abc import Callable

import numpy as np

_SMALLEST_STEP = 0.02


def minimise(
    cost: Callable[[np.ndarray], tuple[float, np.ndarray]],
    start: np.ndarray,
    iterations: int,
    max_step: float,
) -> np.ndarray:
    """BFGS with backtracking. `cost` returns its value and gradient."""
    position = start
    value, gradient = cost(position)
    inverse_hessian = np.eye(len(start)) * max_step / 2 / (np.linalg.norm(gradient) + 1e-12)
    for _ in range(iterations):
        step = -inverse_hessian @ gradient
        step *= min(1.0, max_step / max(float(np.linalg.norm(step)), 1e-12))
        while (trial := cost(position + step))[0] >= value:
            step *= 0.35
            if np.linalg.norm(step) < _SMALLEST_STEP:
                return position
        change = trial[1] - gradient
        position, (value, gradient) = position + step, trial
        if (curvature := step @ change) > 0:
            projection = np.eye(len(start)) - np.outer(step, change) / curvature
            inverse_hessian = projection @ inverse_hessian @ projection.T
            inverse_hessian += np.outer(step, step) / curvature
    return position
