"""Thresholds at the minima of the histogram's fuzzy entropy, then rule-based fuzzy inference."""

from dataclasses import dataclass

from ...caution import Caution
from ...parameters import parameter
from ...prepare.brain import PreparedBrain
from ...quantity import Quantity
from ..base import Classification, Curve, Method, Tick
from ..thresholding.classes import Classes, classes_parameter, min_share_parameter
from ..thresholding.clusters import midpoints
from ..thresholding.flanks import VALLEY, complete_borders
from ..thresholding.levels import count_levels
from .entropy import BINS, MAX_BANDWIDTH, entropy_valleys, fuzzy_entropy, widen_bandwidth
from .gaussian_fit import fit_gaussians
from .inference import infer

_MIDWAY = "the middle between their fitted Gaussians"
_NO_FIT = Caution(
    "no_gaussian_fit",
    "Gaussians could not be fitted to the histogram, one to each class, so the thresholds of the "
    "fuzzy entropy were kept.",
)


@dataclass(frozen=True)
class FuzzyEntropyParameters:
    classes: int = classes_parameter()
    bandwidth: int = parameter(
        0,
        "Δb, of 256 grey levels; 0 widens it until the wanted classes remain.",
        limits=(0, MAX_BANDWIDTH),
        unit="levels",
    )
    min_share_percent: float = min_share_parameter()
    gaussian_fit: bool = parameter(
        False, "Fit a Gaussian to each class, and put the thresholds midway between them."
    )
    inference: bool = parameter(
        True, "Label by fuzzy rules on each voxel and its neighbours; off gives plain thresholds."
    )


def classify(
    brain: PreparedBrain, parameters: FuzzyEntropyParameters, tick: Tick
) -> Classification:
    classes = Classes(brain, parameters.classes)
    wanted, min_share = classes.count - 1, parameters.min_share_percent / 100
    levels = count_levels(brain.image, brain.mask, BINS)
    bandwidth = parameters.bandwidth or widen_bandwidth(levels.counts, wanted, min_share)
    valleys = entropy_valleys(levels.counts, bandwidth, wanted, min_share)
    borders = complete_borders(levels.counts, valleys, wanted, min_share)
    thresholds = levels.intensity(list(borders))
    warnings = classes.missing_valleys(borders.values())
    entropy = fuzzy_entropy(levels.counts, bandwidth)
    curves: tuple[Curve, ...] = (Curve("fuzzy entropy", levels.centres, entropy, is_density=False),)
    if parameters.gaussian_fit:
        if mixture := fit_gaussians(levels, thresholds):
            thresholds = midpoints(mixture.means)
            curves += mixture.curves(levels, classes)
            warnings = classes.missing_valleys(
                kind if kind == VALLEY else _MIDWAY for kind in borders.values()
            )
        else:
            warnings += (_NO_FIT,)
    tick(0.2)
    if parameters.inference:
        labels, fractions = infer(classes, levels, thresholds)
    else:
        labels, fractions = classes.cut(brain.image, thresholds), None
    own = {"bandwidth_levels": float(bandwidth)}
    return classes.answer(
        labels, thresholds, *warnings, fractions=fractions, curves=curves, metrics=own
    )


METHOD = Method(
    "fuzzy-entropy",
    "Thresholds at the minima of the histogram's fuzzy entropy, refined by fuzzy rules.",
    FuzzyEntropyParameters,
    classify,
    quantities=(Quantity("bandwidth_levels", "Bandwidth", "levels", 0),),
)
