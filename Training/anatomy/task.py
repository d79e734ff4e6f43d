"""What the anatomy network learns from."""

import numpy as np
import torch

from BrainSegLogic.anatomy.network import whole_prior
from BrainSegLogic.anatomy.regions import Region
from BrainSegLogic.inference.weights import Weights

from ..fitting.loop import Task
from ..fitting.unet import UNet
from ..synthesis.heads import Head
from ..synthesis.real_heads import RealHead
from ..synthesis.white_lesions import LesionMask
from .drawing import Dataset, mean_regions
from .loss import differentiate, same_cavity
from .model import AnatomyNet

_SHOWN = (Region.LATERAL_VENTRICLE, Region.CORTEX, Region.HIPPOCAMPUS, *list(Region)[-2:])


def anatomy_lessons(
    heads: list[Head], real: list[RealHead], masks: list[LesionMask], earlier: Weights | None
) -> Task:
    prior = whole_prior(earlier.arrays) if earlier else mean_regions(heads)
    dataset = Dataset(heads, real, masks, prior)

    def training_step(network: UNet, seed: int, autocast: torch.autocast) -> dict[str, float]:
        examples = dataset.draw(seed)
        with autocast:
            outputs = [network(torch.from_numpy(each.inputs)) for each in examples]
        further, ratio = [torch.zeros(())], np.nan
        if len(examples) == 2:
            further, ratio = same_cavity(outputs, examples[0].log_prior)
        figures = list(map(differentiate, outputs, examples, further))
        entropy, *dice = figures[0]
        shown = {region.name.lower(): dice[region] for region in _SHOWN}
        return {"entropy": entropy, "shrunken cavity": ratio} | shown

    # The prior is symmetric, so its left half is enough.
    half = np.moveaxis(prior[:, :, : prior.shape[2] // 2], -1, 0).copy()
    return Task("anatomy", AnatomyNet, training_step, {"prior": half})
