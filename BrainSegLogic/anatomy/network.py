"""Runs the anatomy network, and reads its outputs. Its PyTorch twin is in `Training/`."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..imaging.morphology import dilate
from ..inference.layers import bordered, inner, project_slices
from ..inference.unet import UNet
from ..inference.weights import description, shipped_weights
from ..runtime.kernels import kernel, parallel
from .frame import (
    FRAME,
    INPUT_NAMES,
    INPUTS,
    PRIOR_FLOOR,
    PRIOR_STEPS,
    blank_inputs,
    set_intensities,
)
from .regions import CHANNELS, FLUID, FULL, GREY, MISPLACED, RIGHTNESS, WHITE, Region

_REGIONS, _OUTSIDE = len(Region), int(Region.OUTSIDE)
_REACH_MM = 10.0  # beyond the place where any head's cavity was, nothing is computed
_NAMES = [region.name for region in Region]
DESCRIPTION = description(
    FRAME, INPUT_NAMES, _NAMES, CSF=_NAMES[FLUID], GM=_NAMES[GREY], WM=_NAMES[WHITE]
)


@dataclass(frozen=True)
class Network:
    unet: UNet
    prior: np.ndarray  # uint8 (k, j, i, regions): the square root of each region's mean share
    inputs: np.ndarray  # all but the scan's
    spans: list[np.ndarray]  # per level, the part of each row that the answer depends on

    def mean_share(self, regions: slice | list[Region], every: int = 1) -> np.ndarray:
        roots = self.prior[::every, ::every, ::every, regions] / np.float32(PRIOR_STEPS)
        return np.einsum("kjir,kjir->kji", roots, roots)


@cache
def load_network() -> Network:
    weights = shipped_weights("anatomy").fitting(DESCRIPTION)
    unet, prior = UNet.of(weights), whole_prior(weights.arrays)
    inputs = blank_inputs(prior)
    wanted = dilate(prior[..., Region.OUTSIDE] < 250, _REACH_MM, FRAME.spacing_mm)
    return Network(unet, prior, inputs, unet.spans_for(wanted))


def whole_prior(stored: Mapping[str, np.ndarray]) -> np.ndarray:
    """The file holds the left half."""
    half = np.moveaxis(stored["prior"], 0, -1)
    return np.ascontiguousarray(np.concatenate([half, half[:, :, ::-1]], axis=2))


def _inputs(image: np.ndarray) -> np.ndarray:
    blank, inputs = load_network().inputs, bordered(FRAME.shape, INPUTS)

    def fill(start: int, stop: int) -> None:
        planes = inner(inputs)[start:stop]
        planes[...] = blank[start:stop]
        set_intensities(planes, image[start:stop])

    parallel(fill, len(image))
    return inputs


def run_network(image: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For an image in the frame: shares, as uint8 (k, j, i, CHANNELS), and the scan-wide logits."""
    network = load_network()
    heads, features = network.unet.heads, network.unet.features(_inputs(image), network.spans)
    weights = network.mean_share(slice(Region.OUTER_CSF, None), every=4)
    weights = weights + weights[..., ::-1]  # every fourth voxel leans to the left
    scan = heads["scan"].padded(features.pop(2))
    votes = np.einsum("kjic,kji->c", scan, weights / weights.sum())
    coarse = [heads[name].padded(features[1], network.spans[1]) for name in ("side", "lesions")]
    shares = np.zeros((*FRAME.shape, CHANNELS), np.uint8)
    spans = network.spans[0]

    def finish(k: int, logits: np.ndarray) -> None:
        _softmax(k, logits, *coarse, network.prior, spans, shares)

    project_slices(heads["regions"].layer, features[0], spans, finish)
    return shares, votes[: MISPLACED + 1]


@kernel
def _softmax(
    k: int,
    logits: np.ndarray,
    sides: np.ndarray,
    lesions: np.ndarray,
    prior: np.ndarray,
    spans: np.ndarray,
    shares: np.ndarray,
) -> None:
    one = np.float32(1)
    for j in range(shares.shape[1]):
        first, last = spans[k, j, 0], spans[k, j, 1]
        odds = logits[j, first:last]
        for i in range(shares.shape[2]):
            shares[k, j, i, _OUTSIDE] = FULL
        for i in range(first, last):
            corner = k % 2 * 4 + j % 2 * 2 + i % 2
            odds[i - first, RIGHTNESS] = sides[k // 2, j // 2, i // 2, corner]
            for kind in range(2):
                more = lesions[k // 2, j // 2, i // 2, 8 * kind + corner]
                odds[i - first, _REGIONS - 2 + kind] += more
        line = odds.reshape(-1)
        for n in range(len(line)):
            # exp(x) as the 128th power of a short series, which vectorises.
            x = min(max(line[n], np.float32(-30)), np.float32(60)) * np.float32(1 / 128)
            power = np.float32(1 / 6) + x * (np.float32(1 / 24) + x * np.float32(1 / 120))
            power = one + x * (one + x * (np.float32(1 / 2) + x * power))
            for _ in range(7):
                power *= power
            line[n] = power
        for i in range(first, last):
            total, at = np.float32(0), np.uint64(i - first)
            for region in range(_REGIONS):
                root = np.float32(prior[k, j, np.uint64(i), region]) * np.float32(1 / PRIOR_STEPS)
                odds[at, region] *= root * root + np.float32(PRIOR_FLOOR)
                total += odds[at, region]
            scale, out = np.float32(FULL) / total, shares[k, j, i]
            for region in range(_REGIONS):
                out[region] = np.int32(odds[at, region] * scale + np.float32(0.5))
            out[RIGHTNESS] = np.int32(FULL - FULL / (one + odds[at, RIGHTNESS]) + 0.5)
