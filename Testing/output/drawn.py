"""Results whose structures are drawn, so that what is written does not hang on the network."""

import math
from dataclasses import replace

import numpy as np
import SimpleITK as sitk

from BrainSegLogic.labels.structures import STRUCTURES
from BrainSegLogic.measure.intracranial import ICV
from BrainSegLogic.measure.kinds import Labelled
from BrainSegLogic.measure.structures import DIVISION, Division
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


def again(result, **changes):
    """The same run with nothing measured yet, but what was drawn."""
    drawn = {key: result.known[key] for key in (DIVISION.key, ICV.key) if key in result.known}
    return replace(result, **{"known": drawn} | changes)


def with_numbers(result, numbers):
    voxel_ml = math.prod(result.labels.GetSpacing()) / 1000
    counts = np.bincount(numbers.ravel(), minlength=256)
    present = tuple(each for each in STRUCTURES if counts[each.number])
    volumes_ml = {each.key: float(counts[each.number] * voxel_ml) for each in STRUCTURES}
    division = Division(Labelled(like(numbers, result.labels), present), volumes_ml)
    return again(result, known={DIVISION.key: division, ICV.key: ICV_ML})


def without_anatomy(result):
    findings = replace(result.brain.findings, head=None)
    return again(result, brain=replace(result.brain, anatomy=None, findings=findings), known={})
