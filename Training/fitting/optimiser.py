"""Muon for the convolutions' kernels (Jordan et al.), and Adam for the rest."""

from collections.abc import Iterable

import torch
from torch import Tensor, nn

_MUON_RATE, _ADAM_RATE = 0.005, 0.0012
_MOMENTUM, _DECAY = 0.95, 0.01
_WARM_UP_STEPS = 200
_NEWTON_SCHULZ = (3.4445, -4.7750, 2.0315)


class Optimiser:
    def __init__(self, parameters: Iterable[nn.Parameter], precision: torch.dtype) -> None:
        self._all = list(parameters)
        self._kernels = [each for each in self._all if each.shape[2:4] == (3, 3)]
        self._momenta = [torch.zeros_like(each) for each in self._kernels]
        rest = [each for each in self._all if each.shape[2:4] != (3, 3)]
        self._adam = torch.optim.Adam(rest, betas=(0.9, 0.99), fused=True)
        self._precision = precision

    @torch.no_grad()
    def step(self, done: int, steps: int, top_pace: float) -> None:
        """The rate warms up, then falls linearly to nothing."""
        pace = top_pace * min((done + 1) / _WARM_UP_STEPS, 1 - done / steps)
        nn.utils.clip_grad_norm_(self._all, 6.0)  # any lower, and lesions count for less
        self._adam.param_groups[0]["lr"] = pace * _ADAM_RATE
        self._adam.step()
        for weight, momentum in zip(self._kernels, self._momenta, strict=True):
            if weight.grad is not None:
                momentum.lerp_(weight.grad, 1 - _MOMENTUM)
                ahead = weight.grad.lerp(momentum, _MOMENTUM).permute(0, 2, 3, 4, 1)
                update = _orthogonal(ahead.flatten(1).to(self._precision)).reshape(ahead.shape)
                weight.mul_(1 - pace * _MUON_RATE * _DECAY)
                weight.sub_(update.permute(0, 4, 1, 2, 3), alpha=pace * _MUON_RATE)
        for parameter in self._all:
            parameter.grad = None

    def state(self) -> dict[str, object]:
        return {"adam": self._adam.state_dict(), "momenta": self._momenta}

    def restore(self, state: dict) -> None:
        self._adam.load_state_dict(state["adam"])
        self._momenta = state["momenta"]


def _orthogonal(matrix: Tensor) -> Tensor:
    """A wide matrix with its singular values brought near 1."""
    a, b, c = _NEWTON_SCHULZ
    matrix = matrix / (matrix.norm() + 1e-12)
    for _ in range(5):
        gram = matrix @ matrix.T
        matrix = torch.addmm(matrix, torch.addmm(gram, gram, gram, beta=b, alpha=c), matrix, beta=a)
    return matrix
