"""Results whose structures are drawn, so that what is written does not hang on the network."""

import math
from dataclasses import replace

import numpy as np
import SimpleITK as sitk

from BrainSegLogic.labels.structures import STRUCTURES
from Testing.support import array, like

ICV_ML = 2000.0


def positions_mm(image):
    """Of each voxel from the middle of the grid, towards the left, the back and the top."""
    grid = image.GetSize(), image.GetOrigin(), image.GetSpacing(), image.GetDirection()
    points = array(sitk.PhysicalPointSource(sitk.sitkVectorFloat64, *grid))
    return points - points.mean(axis=(0, 1, 2))


def ball(image, centre_mm, radius_mm):
    return np.linalg.norm(positions_mm(image) - centre_mm, axis=-1) < radius_mm


def aseg_of(labels):
    """Cortex and white matter by side, and a left hippocampus that is larger than the right."""
    left, tissues = positions_mm(labels)[..., 0] > 0, array(labels)
    numbers = np.where(left, np.array([0, 24, 3, 2])[tissues], np.array([0, 24, 42, 41])[tissues])
    numbers[ball(labels, (25, 0, -15), 10)] = 17
    numbers[ball(labels, (-25, 0, -15), 7)] = 53
    return numbers.astype(np.uint8)


def with_numbers(result, numbers):
    voxel_ml = math.prod(result.labels.GetSpacing()) / 1000
    counts = np.bincount(numbers.ravel(), minlength=256)
    return replace(
        result,
        structures=like(numbers, result.labels),
        structure_volumes_ml={s.key: float(counts[s.number] * voxel_ml) for s in STRUCTURES},
        icv_ml=ICV_ML,
        icv_note="",
    )


def without_anatomy(result):
    return replace(
        result,
        structures=None,
        structure_volumes_ml={},
        icv_ml=math.nan,
        icv_note="no head",
        quality=result.quality | {"confidence": math.nan},
    )
