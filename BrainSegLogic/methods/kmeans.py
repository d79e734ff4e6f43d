"""k-means of the intensities: a comparator of Pérez et al. (see `histogram_derivative`)."""

from dataclasses import dataclass

import numpy as np

from ..prepare.brain import PreparedBrain
from .base import Classification, Method, Tick
from .curves import Curve
from .thresholding.classes import Classes, classes_parameter
from .thresholding.clusters import BINS, cluster_means, midpoints
from .thresholding.levels import count_levels
from .thresholding.slices import disk_parameter, enhance_parameter, enhance_slices


@dataclass(frozen=True)
class KMeansParameters:
    classes: int = classes_parameter()
    enhance: bool = enhance_parameter()
    disk_radius_mm: float = disk_parameter()


def classify(brain: PreparedBrain, parameters: KMeansParameters, tick: Tick) -> Classification:
    classes = Classes(brain, parameters.classes)
    image = enhance_slices(brain, parameters.disk_radius_mm) if parameters.enhance else brain.image
    levels = count_levels(image, brain.mask, BINS)
    tick(0.5)
    means = cluster_means(levels, classes.count)
    thresholds = midpoints(means)
    between = np.clip(levels.centres, means[0], means[-1])
    distances = np.abs(between - means[:, None]).min(axis=0)
    return Classification(
        classes.cut(image, thresholds),
        classes.tissues,
        thresholds=tuple(thresholds),
        curves=(Curve("distance to a mean", levels.centres, distances, is_density=False),),
        warnings=classes.doubts(thresholds),
    )


METHOD = Method("kmeans", "k-means clustering of the intensities.", KMeansParameters, classify)
