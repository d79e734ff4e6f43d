"""k-means of the intensities: a comparator of Pérez et al. (see `histogram_derivative`)."""

from dataclasses import dataclass

import numpy as np

from ..parameters import parameter
from ..prepare.brain import PreparedBrain
from .base import Classification, Curve, Method, Tick
from .thresholding.classes import Classes, classes_parameter
from .thresholding.clusters import BINS, cluster_means, midpoints
from .thresholding.levels import count_levels
from .thresholding.slices import enhance_slices


@dataclass(frozen=True)
class KMeansParameters:
    classes: int = classes_parameter()
    enhance: bool = parameter(False, "Add each slice's top-hat and subtract its bottom-hat first.")
    disk_radius_mm: float = parameter(
        2.0, "Radius of the disk that enhances.", limits=(1.0, 15.0), unit="mm"
    )


def classify(brain: PreparedBrain, parameters: KMeansParameters, tick: Tick) -> Classification:
    classes = Classes(brain, parameters.classes)
    image = enhance_slices(brain, parameters.disk_radius_mm) if parameters.enhance else brain.image
    levels = count_levels(image, brain.mask, BINS)
    tick(0.5)
    means = cluster_means(levels, classes.count)
    thresholds = midpoints(means)
    between = np.clip(levels.centres, means[0], means[-1])
    distances = np.abs(between - means[:, None]).min(axis=0)
    curve = Curve("distance to a mean", levels.centres, distances, is_density=False)
    return classes.answer(classes.cut(image, thresholds), thresholds, curves=(curve,))


METHOD = Method("kmeans", "k-means clustering of the intensities.", KMeansParameters, classify)
