"""Scores against a reference with FreeSurfer's numbers."""

import math

import numpy as np
import pytest
import SimpleITK as sitk

from BrainSegLogic.measure.metrics import METRICS
from BrainSegLogic.measure.structures import STRUCTURE_VOLUMES
from BrainSegLogic.scans.references import reference_on
from Testing.output.drawn import again, aseg_of, ball, with_numbers, without_anatomy
from Testing.support import array, like


@pytest.fixture(scope="module")
def result(phantom_result):
    return with_numbers(phantom_result, aseg_of(phantom_result.labels))


def scored(result, numbers, mapping=None):
    reference = sitk.DICOMOrient(like(numbers, result.labels), "LIA")
    run = again(result, reference=reference_on(result.labels, reference, mapping))
    return METRICS.of(run), STRUCTURE_VOLUMES.of(run)


def test_parcels_count_as_their_structure_and_an_aseg_is_not_held_to_sulcal_csf(result):
    numbers = array(result.structures).astype(np.int16)
    numbers[ball(result.labels, (0, 0, 20), 25) & np.isin(numbers, (2, 41))] = 253
    for ours, theirs in {24: 0, 3: 1024, 53: 54}.items():
        numbers[numbers == ours] = theirs
    tissues, structures = scored(result, numbers)
    dice = {key: row["dice"] for key, row in structures.cells.items()}
    assert {key: value for key, value in dice.items() if not math.isnan(value)} == {
        "Left-Cerebral-White-Matter": 1,
        "Right-Cerebral-White-Matter": 1,
        "Left-Cerebral-Cortex": 1,
        "Right-Cerebral-Cortex": 1,
        "Left-Hippocampus": 1,
        "Right-Amygdala": 0,
    }
    assert structures.remarks == {"6 structures": "mean Dice 0.833"}
    assert "aseg has no sulcal CSF" in tissues.remarks["CSF"]


def test_a_reference_with_sulcal_csf_is_scored_on_it(result):
    tissues, structures = scored(result, array(result.structures))
    assert (structures.cells["CSF"]["dice"], tissues.remarks) == (1, {})


def test_structures_are_scored_only_if_both_have_them(result):
    numbers = array(result.structures)
    for tissues, structures in (
        scored(result, array(result.labels)),
        scored(result, numbers, {2: "WM", 41: "WM"}),
        scored(without_anatomy(result), numbers),
    ):
        assert structures is None or "dice" not in structures.cells["CSF"]
        assert tissues.cells["WM"]["dice"] > 0.9
