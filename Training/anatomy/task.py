"""What the anatomy network learns from."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

import numpy as np

from BrainSegLogic import InputError
from BrainSegLogic.anatomy.network import DESCRIPTION, whole_prior
from BrainSegLogic.inference.weights import Weights

from ..fitting.loop import Task
from ..synthesis.heads import load_head
from ..synthesis.lesion_masks import load_lesion_mask
from ..synthesis.real_heads import load_real_head
from .drawing import Dataset
from .loss import anatomy_loss
from .model import AnatomyNet
from .prior import left_half, mean_regions


def anatomy_lessons(sources: Mapping[str, list[Path]], work: Path, earlier: Weights | None) -> Task:
    if earlier and "mirrored_pairs" not in earlier.layout:
        raise InputError("Those weights are not symmetric. Run `./run train symmetrise` on them.")
    heads = [load_head(path, work / "maps") for path in sources["label_maps"]]
    prior = whole_prior(earlier.arrays) if earlier else mean_regions(heads)
    masks, strokes = (
        [load_lesion_mask(path, work / kind) for path in sources.get(kind, [])]
        for kind in ("lesion_masks", "strokes")
    )
    load_real = partial(load_real_head, cache=work / "real", prior=prior)
    dataset = Dataset(heads, list(map(load_real, sources.get("scans", []))), masks, strokes, prior)
    held_out = None
    if paths := sources.get("validation"):
        drawn = [load_head(path, work / "maps") for path in paths if path.suffix != ".npz"]
        real = [load_real(path) for path in paths if path.suffix == ".npz"]
        held_out = Dataset(drawn, real, masks, strokes, prior).draw
    new = partial(AnatomyNet, earlier.layout["mirrored_pairs"]) if earlier else AnatomyNet
    arrays: dict[str, np.ndarray] = {"prior": left_half(prior)}
    return Task(new, dataset.draw, anatomy_loss, DESCRIPTION, arrays, held_out)
