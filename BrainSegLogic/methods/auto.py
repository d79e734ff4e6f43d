"""The default method: partial-volume tissue model, atlas priors and a neighbourhood term."""

from dataclasses import dataclass, replace

import numpy as np

from ..kernels import inline, kernel, parallel
from ..parameters import parameter
from ..prepare.brain import PreparedBrain
from ..prepare.tissue_model import BINS, FRACTIONS, TissueModel
from ..tissues import TISSUES
from .base import Classification, Curve, Method, Tick

_PRIOR_STEPS = 64


@dataclass(frozen=True)
class AutoParameters:
    atlas_weight: float = parameter(
        0.5, "How much the atlas counts against the intensities.", limits=(0.0, 2.0)
    )
    smoothness: float = parameter(
        0.3, "How much each neighbour 1 mm away counts.", limits=(0.0, 2.0)
    )


def classify(brain: PreparedBrain, parameters: AutoParameters, tick: Tick) -> Classification:
    model = brain.model
    scores, mixtures = _intensity_tables(model)
    prior_scores = parameters.atlas_weight * np.log(np.linspace(0, 1, _PRIOR_STEPS + 1) + 0.03)
    pull = parameters.smoothness / np.array(brain.spacing_mm)
    shape = brain.mask.shape
    priors = np.zeros((3, *shape), np.float32) if brain.priors is None else brain.priors
    labels = np.zeros(shape, np.uint8)
    evidence = (brain.image, brain.mask, brain.parenchyma, priors, BINS / model.ceiling)
    tables = tuple(table.astype(np.float32) for table in (scores, prior_scores, pull))
    sweeps = 3
    for sweep in range(sweeps):
        previous, labels = labels, np.zeros(shape, np.uint8)
        parallel(_relabel, shape[0], *evidence, *tables, previous, labels)
        tick((sweep + 1) / (sweeps + 1))
    fractions = np.zeros((3, *shape), np.float32)
    parallel(_unmix, shape[0], brain.image, labels, BINS / model.ceiling, mixtures, fractions)
    densities = model.density(model.bin_centres).T
    curves = tuple(
        Curve(tissue.key, model.bin_centres, density, colour=tissue.colour)
        for tissue, density in zip(TISSUES, densities, strict=True)
    )
    return Classification(labels, fractions=fractions, curves=curves)


def _intensity_tables(model: TissueModel) -> tuple[np.ndarray, np.ndarray]:
    """Per bin and label: the log-likelihood, and the fractions of the tissues to expect."""
    intensities = np.clip(model.bin_centres, model.means.min(), model.means.max())
    # One spread for all puts each border midway between two pure tissues, where the shares cross.
    pooled = replace(model, sds=np.full(3, np.sqrt((model.sds[1:] ** 2).mean())))
    weighted = pooled.gaussians(intensities) + 1e-12
    dominant = np.eye(3)[FRACTIONS.argmax(axis=1)]
    likelihood = weighted @ dominant
    mixtures = np.einsum("bg,gl,gt->blt", weighted, dominant, FRACTIONS) / likelihood[..., None]
    return np.log(likelihood), mixtures.astype(np.float32)


@inline
def _vote(label: int, pull: float, csf: float, gm: float, wm: float) -> tuple[float, float, float]:
    return csf + pull * (label == 1), gm + pull * (label == 2), wm + pull * (label == 3)


@kernel
def _relabel(
    start: int,
    stop: int,
    image: np.ndarray,
    mask: np.ndarray,
    parenchyma: np.ndarray,
    priors: np.ndarray,
    bins_per_unit: float,
    scores: np.ndarray,
    prior_scores: np.ndarray,
    pull: np.ndarray,
    previous: np.ndarray,
    labels: np.ndarray,
) -> None:
    """Give each voxel its best label, with its neighbours' labels from the sweep before."""
    depth, height, width = image.shape
    for k in range(start, stop):
        for j in range(height):
            for i in range(width):
                if not parenchyma[k, j, i]:
                    labels[k, j, i] = mask[k, j, i]
                    continue
                level = min(max(int(image[k, j, i] * bins_per_unit), 0), BINS - 1)
                csf = scores[level, 0] + prior_scores[int(priors[0, k, j, i] * _PRIOR_STEPS)]
                gm = scores[level, 1] + prior_scores[int(priors[1, k, j, i] * _PRIOR_STEPS)]
                wm = scores[level, 2] + prior_scores[int(priors[2, k, j, i] * _PRIOR_STEPS)]
                for step in (-1, 1):
                    if 0 <= k + step < depth:
                        csf, gm, wm = _vote(previous[k + step, j, i], pull[0], csf, gm, wm)
                    if 0 <= j + step < height:
                        csf, gm, wm = _vote(previous[k, j + step, i], pull[1], csf, gm, wm)
                    if 0 <= i + step < width:
                        csf, gm, wm = _vote(previous[k, j, i + step], pull[2], csf, gm, wm)
                labels[k, j, i] = 1 if csf > max(gm, wm) else 2 if gm >= wm else 3


@kernel
def _unmix(
    start: int,
    stop: int,
    image: np.ndarray,
    labels: np.ndarray,
    bins_per_unit: float,
    mixtures: np.ndarray,
    fractions: np.ndarray,
) -> None:
    for k in range(start, stop):
        for j in range(image.shape[1]):
            for i in range(image.shape[2]):
                if labels[k, j, i]:
                    level = min(max(int(image[k, j, i] * bins_per_unit), 0), BINS - 1)
                    for tissue in range(3):
                        fractions[tissue, k, j, i] = mixtures[level, labels[k, j, i] - 1, tissue]


METHOD = Method(
    "auto",
    "Partial-volume tissue model with atlas priors. The most accurate; start here.",
    AutoParameters,
    classify,
)
