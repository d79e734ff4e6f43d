import math

import numpy as np
import pytest
import SimpleITK as sitk

from BrainSegLogic import compare


def slab(first, last):
    labels = np.zeros((10, 10, 20), np.uint8)
    labels[2:8, 2:8, first:last] = 2
    image = sitk.GetImageFromArray(labels)
    image.SetSpacing((1.5, 1.0, 1.0))
    return image


def test_scores_of_two_overlapping_boxes():
    # 288 found, 360 wanted, 216 in both, of 2000 voxels; the far faces are 4 voxels apart.
    assert compare(slab(2, 10), slab(4, 14))["GM"] == pytest.approx(
        {
            "dice": 432 / 648,
            "jaccard": 216 / 432,
            "precision": 216 / 288,
            "sensitivity": 216 / 360,
            "specificity": 1568 / 1640,
            "accuracy": 1784 / 2000,
            "volume_difference_percent": -20,
            "hd95_mm": 6.0,
            "voxel_agreement": 1784 / 2000,
        }
    )


def test_equal_labels_agree_fully_and_an_absent_tissue_is_undefined():
    scores = compare(slab(2, 10), slab(2, 10))
    assert (scores["GM"]["dice"], scores["GM"]["hd95_mm"]) == (1, 0)
    assert math.isnan(scores["WM"]["dice"])
    assert math.isnan(scores["WM"]["hd95_mm"])
