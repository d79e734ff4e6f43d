"""Cross-entropy plus soft Dice for the regions, and cross-entropy for the other outputs."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import avg_pool3d, cross_entropy
from torch.nn.functional import binary_cross_entropy_with_logits as binary_loss

from BrainSegLogic.anatomy.flair_inputs import folded
from BrainSegLogic.anatomy.regions import GADOLINIUM, MISPLACED, Region
from BrainSegLogic.runtime.kernels import kernel

from .drawing import Example
from .model import Logits

# Keeps a sliver of a region at a patch's edge from counting in full. Most patches have no lesion:
# with little slack, those would hold the network to never daring one.
_DICE_SLACK_VOX = np.full(len(Region), 40.0, np.float32)
_DICE_SLACK_VOX[[Region.WHITE_LESION, Region.OTHER_LESION]] = 150, 2500
_DICE_WEIGHTS = np.full(len(Region), 0.06, np.float32)
_DICE_WEIGHTS[[Region.HIPPOCAMPUS, Region.AMYGDALA, Region.WHITE_LESION]] = 0.1, 0.08, 0.16
_DICE_WEIGHTS[Region.OTHER_LESION] = 0.25
_BLOCK, _CAVITY_WEIGHT = 8, 150.0


def same_cavity(pair: Sequence[Logits], log_prior: np.ndarray) -> tuple[list[Tensor], float]:
    """For one skull with two brains: a further loss for each answer, and their cavities' ratio.

    Fluid and bone are both dark in T1, so the easy way to the cavity is the brain's edge. Only a
    pair shows that this is wrong. Volumes are compared, so a vaguer border gains nothing.
    """
    prior = torch.from_numpy(log_prior).flatten(1)
    outside = [(each.regions.float() + prior).softmax(dim=0)[: Region.OUTER_CSF] for each in pair]
    a, b = (avg_pool3d(each.sum(dim=0).view(1, *log_prior.shape[1:]), _BLOCK) for each in outside)
    slope = (2 * _CAVITY_WEIGHT * (a - b)).detach()
    return [(slope * a).mean(), -(slope * b).mean()], ((1 - a).sum() / (1 - b).sum()).item()


def differentiate(logits: Logits, example: Example, further: Tensor | float = 0.0) -> np.ndarray:
    """Add to the weights' gradients. Returns the cross-entropy and each region's soft Dice."""
    regions, lesions, side, scan, hint = logits
    expected = np.exp(example.log_prior[Region.OUTER_CSF :, ::4, ::4, ::4]).sum(axis=0)
    weights = torch.from_numpy(expected / expected.sum())
    votes = (scan.float() * weights[..., None]).sum(dim=(0, 1, 2))
    loss = further + 0.05 * binary_loss(votes[MISPLACED], torch.tensor(float(example.misplaced)))
    figures = np.full(1 + len(Region), np.nan)
    if example.misplaced:
        (4 * loss).backward()
        return figures
    loss = loss + 0.07 * cross_entropy(votes[:GADOLINIUM], torch.tensor(example.contrast))
    loss = loss + 0.06 * binary_loss(votes[GADOLINIUM], torch.tensor(float(example.gadolinium)))

    sided = _by_coarse_voxel(example.shares[Region.LATERAL_VENTRICLE :].sum(axis=0))
    loss = loss + 2 * binary_loss(side.float(), _by_coarse_voxel(example.rightness), sided)

    mass = avg_pool3d(torch.from_numpy(example.shares[None, Region.OTHER_LESION]), 4)[0]
    loss = loss + 0.7 * binary_loss(hint.float() - 3, mass, pos_weight=torch.tensor(3.0))

    # Autograd would pass over these two million numbers a dozen times.
    slopes = regions.detach().to(torch.float32, copy=True)
    slopes.view(example.log_prior.shape).add_(torch.from_numpy(example.log_prior))
    slopes[Region.WHITE_LESION :] += lesions.detach()
    slopes.clamp_(-30, 60).exp_()
    slopes /= slopes.sum(dim=0)
    _to_slopes(
        slopes.numpy(),
        example.shares.reshape(len(Region), -1),
        _DICE_WEIGHTS,
        _DICE_SLACK_VOX,
        figures,
    )
    slopes = slopes.to(regions.dtype)
    given = [torch.ones(()), slopes, slopes[Region.WHITE_LESION :]]
    torch.autograd.backward([loss, regions, lesions], given)
    return figures


def _by_coarse_voxel(fine: np.ndarray) -> Tensor:
    return torch.from_numpy(folded(fine).astype(np.float32))


@kernel
def _to_slopes(
    found: np.ndarray,
    wanted: np.ndarray,
    dice_weights: np.ndarray,
    slack: np.ndarray,
    figures: np.ndarray,
) -> None:
    """Replace probabilities, (regions, voxels), with the loss's derivatives by their logits."""
    regions, count = found.shape
    per_wanted, per_found = np.empty(regions, np.float32), np.empty(regions, np.float32)
    mean = np.zeros(count, np.float32)
    figures[0] = 0
    for region in range(regions):
        p, t = found[region], wanted[region]
        both = squares = present = np.float32(0)
        for n in range(count):
            both += p[n] * t[n]
            squares += p[n] * p[n] + t[n] * t[n]
            present += t[n]
        for n in range(0, count, 17):
            figures[0] -= 17 * t[n] * np.log(p[n] + 1e-9) / count
        total = squares + slack[region]
        dice = (2 * both + slack[region]) / total
        if present > 40:
            figures[1 + region] = 2 * both / squares
        a, b = -2 * dice_weights[region] / total, 2 * dice_weights[region] * dice / total
        per_wanted[region], per_found[region] = a, b
        for n in range(count):
            mean[n] += p[n] * (per_wanted[region] * t[n] + per_found[region] * p[n])
    each = np.float32(1 / count)
    for region in range(regions):
        p, t = found[region], wanted[region]
        for n in range(count):
            slope = per_wanted[region] * t[n] + per_found[region] * p[n]
            p[n] = p[n] * (slope - mean[n]) + each * (p[n] - t[n])
