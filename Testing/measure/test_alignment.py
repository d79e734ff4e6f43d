"""The pose and the second scan's alignment, in the coordinates of the headers."""

import itertools

import numpy as np
import pytest
import SimpleITK as sitk

from BrainSegLogic import segment
from BrainSegLogic.document.values import stored_figures
from BrainSegLogic.imaging.geometry import RAS_TO_LPS, affine_of, place
from Testing.support import phantom

CORNERS_MM = np.array([*itertools.product((-45, 45), (-70, 35), (-20, 50), [1])]).T
MOTION = np.eye(4)
MOTION[:3] = np.column_stack(
    [np.reshape(sitk.VersorTransform((1, 2, 3), 0.25).GetMatrix(), (3, 3)), (30, -40, 25)]
)


def moved(image, order):
    image = sitk.DICOMOrient(sitk.ConstantPad(image, (9, 3, 5)), order)
    return place(image, RAS_TO_LPS @ MOTION @ RAS_TO_LPS @ affine_of(image))


def error_mm(transform):
    return np.linalg.norm((transform["matrix"] - MOTION) @ CORNERS_MM, axis=0).max()


@pytest.mark.parametrize("order", ["LPS", "PIR"])
def test_the_pose_leads_from_mni_space_to_the_scan(order):
    """The phantom is the atlas, and lies in MNI space."""
    record = stored_figures(segment(moved(phantom().scan, order)))
    pose = record["transforms"]["pose"]
    assert (pose["from"], pose["to"]) == ("mni", "scan") and error_mm(pose) < 3
    assert record["missing"]["to_second"] == "no second scan was given"


def test_the_alignment_leads_from_the_scan_to_the_second():
    result = segment(phantom().scan, second=moved(phantom("t2").scan, "SLA"))
    found = stored_figures(result)["transforms"]["to_second"]
    assert (found["from"], found["to"]) == ("scan", "second") and error_mm(found) < 1
