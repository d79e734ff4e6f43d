"""Makes a symmetric network from an ordinary one, such as that of 0.3.0, for training to refine.

Trained on heads and their mirror images, many features are nearly their own mirror image, or
another's. Each level keeps those that explain the most of all. Layer by layer, least squares
then brings the kept ones as near as they come to what they were.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import torch
from torch import Tensor, nn

from BrainSegLogic.anatomy.frame import INPUTS
from BrainSegLogic.anatomy.network import DESCRIPTION, whole_prior
from BrainSegLogic.anatomy.regions import Region
from BrainSegLogic.inference.weights import Weights

from ..fitting.recipe import after
from ..fitting.unet import UNet, as_stored, kind_and_level, level_read_by
from ..synthesis.heads import Head
from ..synthesis.real_heads import horns_part
from .drawing import Dataset
from .model import INPUTS_MIRROR, UNITS, WIDTHS, AnatomyNet
from .prior import left_half, mean_regions

_PAIRS_DRAWN, _MIRRORED, _VOXELS = 24, 16, 40_000
_MOST_ODD = 0.25  # of a feature's variance, for it to pass as its own mirror image
_RIDGE = 3e-3
_Kept = tuple[list[int], int]  # the old channel of each new one, and how many pairs lead them
_Read = dict[str, Tensor]  # what each layer reads, as (examples, k, j, i, channels)


@torch.no_grad()
def symmetrised(old: Weights, heads: list[Head]) -> Weights:
    arrays = _with_horn(old.arrays, heads)
    teacher = UNet(INPUTS, WIDTHS, UNITS)
    for name, level in old.layout["heads"].items():
        teacher.add_head(name, level, arrays[name].shape[-1], 1)
    teacher.take(arrays)
    draw = Dataset(heads, [], [], [], whole_prior(arrays)).draw
    drawn = [each["inputs"] for seed in range(_PAIRS_DRAWN) for each in draw(seed)]
    inputs = torch.from_numpy(np.stack(drawn))
    plain = _read_by_layers(teacher, inputs)
    mirrored = _read_by_layers(teacher, INPUTS_MIRROR.applied(inputs[:_MIRRORED].flip(3)))

    kept = []
    for level in range(len(WIDTHS)):
        readers = [name for name in plain if _level_read(teacher, name) == level]
        sizes = [_sizes_of(teacher.layers[name]) for name in readers]
        seen = [
            (_sample(plain[name][:_MIRRORED]), _sample(mirrored[name].flip(3))) for name in readers
        ]
        kept.append(_choose(seen, sizes))
    student = AnatomyNet([pairs for _, pairs in kept])
    for name in plain:  # in the order in which they run
        _inherit(student, teacher, name, _read_by_layers(student, inputs, name), plain, kept)
    run = {"command": "symmetrise", "label_maps": len(heads), "started_from": old.sha256}
    new = {"prior": arrays["prior"], **student.arrays()}
    return Weights(new, DESCRIPTION | student.layout, after(old, run))


def _with_horn(arrays: Mapping[str, np.ndarray], heads: list[Head]) -> dict[str, np.ndarray]:
    """Weights without the temporal horn give it the ventricle's answer, and a part of its prior."""
    if len(arrays["prior"]) == len(Region):
        return dict(arrays)
    horn, body = Region.TEMPORAL_HORN, Region.LATERAL_VENTRICLE
    twice = np.insert(np.arange(len(Region) - 1), horn, body)
    prior, part = whole_prior(arrays)[..., twice], horns_part(mean_regions(heads, 1))
    prior[..., [body, horn]] = np.rint(
        prior[..., body, None] * np.stack([1 - part, part], -1) ** 0.5
    )
    grown = {name: arrays[name][..., twice] for name in ("regions", "regions_bias")}
    return {**arrays, **grown, "prior": left_half(prior)}


class _Reached(Exception):
    pass


def _read_by_layers(network: UNet, inputs: Tensor, last: str = "") -> _Read:
    """As far as the `last`."""
    read: _Read = {}

    def noter(name: str) -> Callable[[nn.Module, tuple[Tensor]], None]:
        def note(_: nn.Module, given: tuple[Tensor]) -> None:
            read[name] = given[0].permute(0, 2, 3, 4, 1)
            if name == last:
                raise _Reached

        return note

    hooks = [layer.register_forward_pre_hook(noter(name)) for name, layer in network.layers.items()]
    try:
        levels = network.features(inputs)
    except _Reached:
        return read
    finally:
        for hook in hooks:
            hook.remove()
    return read | {name: levels[level] for name, level in network.head_levels.items()}


def _level_read(network: UNet, name: str) -> int:
    if name in network.head_levels:
        return network.head_levels[name]
    return level_read_by(name)


def _sizes_of(layer: nn.Module) -> Tensor:
    """How much each input counts."""
    return as_stored(layer)[0].transpose(-2, 0).flatten(1).norm(dim=1)


def _sample(features: Tensor) -> Tensor:
    rows = features.flatten(0, 3)
    return rows[:: (len(rows) // _VOXELS) | 1].double()


def _choose(seen: Sequence[tuple[Tensor, Tensor]], sizes: Sequence[Tensor]) -> _Kept:
    """Greedily, by the variance that a feature explains for each place that it takes."""
    width = len(sizes[0])
    parts = [torch.cat([a + b, a - b], dim=1) for a, b in seen]  # even, then odd
    left = torch.stack([each.T.cov() for each in parts])
    weights = torch.stack([each.repeat(2) ** 2 for each in sizes]).double()
    variances = left.diagonal(dim1=1, dim2=2).clone()
    weights /= (weights * variances).sum(dim=1, keepdim=True)
    even, odd = (weights * variances).sum(dim=0).view(2, width)
    places = 1 + (odd > _MOST_ODD * (even + odd))
    pairs: list[int] = []
    singles: list[int] = []
    while room := width - 2 * len(pairs) - len(singles):
        own = left.diagonal(dim1=1, dim2=2) + 1e-4 * variances + 1e-12
        even, odd = ((weights[..., None] * left**2).sum(dim=1) / own).sum(dim=0).view(2, width)
        is_pair = (places == 2) & (room > 1)
        gains = torch.where(is_pair, (even + odd) / 2, even)
        gains[pairs + singles] = -1
        best = int(gains.argmax())
        (pairs if is_pair[best] else singles).append(best)
        for n in (best, best + width)[: 1 + int(is_pair[best])]:
            left = left - left[:, :, n, None] * left[:, None, n] / own[:, n, None, None]
    return [*np.repeat(pairs, 2).tolist(), *singles], len(pairs)


def _inherit(
    student: AnatomyNet, teacher: UNet, name: str, new: _Read, old: _Read, kept: list[_Kept]
) -> None:
    layer, (weight, bias) = teacher.layers[name], as_stored(student.layers[name])
    is_second = torch.zeros(len(bias), dtype=torch.bool)
    if name in student.head_levels:
        wanted = layer(old[name])
    else:
        kind, level = kind_and_level(name)
        channels, pairs = kept[level]
        is_second[1 : 2 * pairs : 2] = True
        wanted = layer(old[name].permute(0, 4, 1, 2, 3)).permute(0, 2, 3, 4, 1)[..., channels]
        if kind != "down":  # it makes up for what has been lost of that to which it is added
            skip = f"down{level + 1}" if kind == "up" else name
            wanted += old[skip][..., channels] - new[skip]
    fitted = _least_squares(new[name], wanted, weight.shape)
    for own, first, second in zip(
        (weight, bias), fitted, student.mirrored(name, *fitted), strict=True
    ):
        own.copy_(torch.where(is_second, second, first))
    student.constrain()


def _least_squares(read: Tensor, wanted: Tensor, shape: torch.Size) -> tuple[Tensor, Tensor]:
    """The weight of that shape, and the bias, of the layer that best gives what is `wanted`."""
    if is_up := shape[:3] == (2, 2, 2):
        wanted = _windows(wanted, shape, 2)
    elif len(shape) > 2:
        stride = read.shape[1] // wanted.shape[1]
        read = _windows(nn.functional.pad(read, (0, 0, *[1] * 6)), shape, stride)
    voxels = torch.randperm(read.shape[:4].numel(), generator=torch.Generator().manual_seed(0))
    chosen = torch.unravel_index(voxels[:_VOXELS], read.shape[:4])
    read, wanted = read[chosen].flatten(1), wanted[chosen].flatten(1)
    spread = read - read.mean(dim=0)
    gram = (spread.T @ spread).double()
    gram += _RIDGE * gram.diagonal().mean() * torch.eye(len(gram))
    weight = torch.linalg.solve(gram, (spread.T @ wanted).double()).float()
    bias = (wanted.mean(dim=0) - read.mean(dim=0) @ weight).view(-1, shape[-1]).mean(dim=0)
    if is_up:
        weight = weight.view(len(weight), 8, -1).transpose(0, 1)
    return weight.reshape(shape), bias


def _windows(features: Tensor, shape: torch.Size, stride: int) -> Tensor:
    """A view: (examples, k, j, i, a kernel's three axes, channels)."""
    for axis in range(3):
        features = features.unfold(1 + axis, shape[axis], stride)
    return features.movedim(4, -1)
