"""Cross-entropy and soft Dice for each example, and true differences of volume for each pair."""

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits as binary_loss
from torch.nn.functional import cross_entropy, smooth_l1_loss

from BrainSegLogic.anatomy.regions import GADOLINIUM, GREY, MISPLACED, VENTRICLES, WHITE, Region

from ..fitting.loop import Batch, Figures
from .model import Logits
from .sums import BLOCK_VOX, Sums, in_blocks, products

# Keeps a sliver of a region at a patch's edge from counting in full. Most patches have no lesion:
# with little slack, those would hold the network to never daring one.
_DICE_SLACK_VOX = np.full(len(Region), 40.0, np.float32)
_DICE_SLACK_VOX[[Region.WHITE_LESION, Region.OTHER_LESION]] = 150, 2500
_DICE_WEIGHTS = np.full(len(Region), 0.06, np.float32)
_DICE_WEIGHTS[[Region.HIPPOCAMPUS, Region.AMYGDALA, Region.WHITE_LESION]] = 0.2, 0.1, 0.2
_DICE_WEIGHTS[[Region.TEMPORAL_HORN, Region.OTHER_LESION]] = 0.03, 0.3
_SHOWN = (Region.TEMPORAL_HORN, Region.CORTEX, Region.HIPPOCAMPUS, *list(Region)[-2:])

# The volumes that a pair compares: their regions, and their weight in each block and in the patch.
_VOLUMES: dict[str, tuple[slice | list[Region], float, float]] = {
    "cavity": (slice(Region.OUTER_CSF, None), 100, 0.05),
    "grey": (GREY, 5, 0.06),
    "white": (WHITE, 5, 0.06),
    "brain": (slice(Region.CORTEX, None), 5, 0.06),
    "ventricles": (VENTRICLES, 0, 0.01),
    "hippocampus": ([Region.HIPPOCAMPUS], 0, 0.1),
    "thalamus": ([Region.THALAMUS], 0, 0.1),
    "amygdala": ([Region.AMYGDALA], 0, 0.02),
    "caudate": ([Region.CAUDATE], 0, 0.02),
    "putamen": ([Region.PUTAMEN], 0, 0.02),
}
_MEMBERS = np.array(
    [
        np.eye(len(Region), dtype=np.float32)[regions].sum(axis=0)
        for regions, *_ in _VOLUMES.values()
    ]
)
_VOLUME_SLACK_VOX = 100.0
_SMALL_ERROR = 0.02  # of a volume. Up to it the loss is square, and then straight
_MOST_LESION = 0.02  # of a block that is compared


def anatomy_loss(logits: Logits, batch: Batch) -> tuple[Tensor, Figures]:
    wanted, is_placed = batch["shares"], 1 - batch["misplaced"]
    entropy, both, squares, blocks = Sums.apply(logits.regions.float() + batch["log_prior"], wanted)
    present = products(wanted, wanted)
    squares = squares + present
    slack, weights = map(both.new_tensor, (_DICE_SLACK_VOX, _DICE_WEIGHTS))
    each = entropy + (1 - (2 * both + slack) / (squares + slack)) @ weights

    sided = wanted[:, Region.LATERAL_VENTRICLE :].sum(dim=1)
    sides = binary_loss(logits.side.float(), batch["rightness"], sided, reduction="none")
    expected = batch["log_prior"][:, Region.OUTER_CSF :, ::4, ::4, ::4].exp().sum(dim=1).flatten(1)
    votes = (expected[:, None] @ logits.scan.float().flatten(1, 3))[:, 0] / expected.sum(1, True)
    each = each + 2 * sides.mean(dim=(1, 2, 3))
    each = each + 0.07 * cross_entropy(votes[:, :GADOLINIUM], batch["contrast"], reduction="none")
    each = each + 0.06 * binary_loss(votes[:, GADOLINIUM], batch["gadolinium"], reduction="none")
    placing = binary_loss(votes[:, MISPLACED], batch["misplaced"], reduction="none")
    alone = is_placed * each + (0.2 - 0.15 * is_placed) * placing
    paired, errors = pair_loss(blocks, in_blocks(wanted))
    loss = alone.mean() + (paired * batch["pair_weight"][::2] * is_placed[::2]).mean()

    with torch.no_grad():
        dice = torch.where(present > 40, 2 * both / squares, torch.nan)
        figures = {"entropy": entropy} | {each.name.lower(): dice[:, each] for each in _SHOWN}
        for n, name in enumerate(_VOLUMES):
            if name in ("cavity", "grey", "hippocampus", "thalamus"):
                figures[f"{name} %"] = 100 * errors[:, n].abs().repeat_interleave(2)
        return loss, {
            name: row.where(is_placed > 0, torch.nan).nanmean() for name, row in figures.items()
        }


def pair_loss(found: Tensor, wanted: Tensor) -> tuple[Tensor, Tensor]:
    """From blocks of examples, two by two. Per pair: the loss, and each volume's relative error.

    Two scans of one anatomy must give one volume, and a shrunken brain the loss that was drawn, in
    the same cavity. Errors that both examples share cancel, so the loss can be strict. Volumes are
    compared, so a vaguer border gains nothing.
    """
    members, wrong = found.new_tensor(_MEMBERS), found - wanted
    gaps = members @ (wrong[::2] - wrong[1::2])
    # Lesions differ between contrasts, but lie in the cavity.
    gaps = torch.cat([gaps[:, :1], gaps[:, 1:] * _is_clear(wanted)], dim=1)
    sizes = (members @ wanted[::2]).sum(dim=2) + _VOLUME_SLACK_VOX / BLOCK_VOX**3
    errors = gaps.sum(dim=2) / sizes
    in_block, in_patch = found.new_tensor([weights for _, *weights in _VOLUMES.values()]).T
    return gaps.square().mean(dim=2) @ in_block + _huber(errors) @ in_patch, errors.detach()


def _is_clear(blocks: Tensor) -> Tensor:
    lesions = blocks[:, Region.WHITE_LESION :].sum(dim=1, keepdim=True)
    return torch.maximum(lesions[::2], lesions[1::2]) < _MOST_LESION


def _huber(errors: Tensor) -> Tensor:
    return smooth_l1_loss(errors, torch.zeros_like(errors), reduction="none", beta=_SMALL_ERROR)
