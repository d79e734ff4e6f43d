import re
from itertools import permutations

import numpy as np
import pytest
import SimpleITK as sitk

from BrainSegLogic import InputError, compare, segment
from BrainSegLogic.imaging.morphology import dilate
from BrainSegLogic.pipeline import classify
from BrainSegLogic.request import Request
from BrainSegLogic.runtime.progress import Steps
from BrainSegLogic.scans.masks import lesions_on, mask_on
from BrainSegLogic.scans.references import Reference, reference_on
from BrainSegLogic.scans.scan import load_scan
from Testing.support import array, dice, like, phantom


def moved(image, shift_mm):
    image = sitk.Image(image)
    image.SetOrigin(np.add(image.GetOrigin(), shift_mm).tolist())
    return image


def soft(mask):
    return sitk.SmoothingRecursiveGaussian(sitk.Cast(mask, sitk.sitkFloat32), 1.5)


SAME_LABELS = {
    "rounded header": lambda image: moved(image, 1e-3),
    "other axes": lambda image: sitk.DICOMOrient(image, "PIL"),
    "finer": lambda image: sitk.Expand(image, [2] * 3, sitk.sitkNearestNeighbor),
    "cropped": lambda image: image[2:-2, 3:-1, :],
    "floats": lambda image: sitk.Cast(image, sitk.sitkFloat64),
    "NaN outside": lambda image: like(np.where(array(image), array(image), np.nan), image),
    "trailing axis": lambda image: sitk.JoinSeries([image]),
    "bare array": lambda image: sitk.GetImageFromArray(array(image)),
}


@pytest.mark.parametrize("change", SAME_LABELS)
def test_masks_and_references_on_other_grids_land_on_the_same_voxels(change):
    head = phantom()
    assert (array(mask_on(head.scan, SAME_LABELS[change](head.mask))) == array(head.mask)).all()
    reference = reference_on(head.scan, SAME_LABELS[change](head.truth)).tissues
    assert (array(reference) == array(head.truth)).all()
    assert reference.GetOrigin() == head.scan.GetOrigin()


@pytest.mark.parametrize(
    "make",
    [
        lambda head: head.mask * 255,
        lambda head: head.truth,
        lambda head: sitk.Mask(head.scan, head.mask),
        lambda head: soft(head.mask),
        lambda head: sitk.Expand(soft(head.mask), [1, 1, 2]),
        lambda head: sitk.Cast(sitk.Clamp(soft(head.mask) * 255, upperBound=255), sitk.sitkUInt8),
        lambda head: soft(head.mask) * 100 + 0.1,
    ],
    ids=["0/255", "labels", "stripped scan", "probability", "finer probability", "byte odds", "%"],
)
def test_any_way_of_saving_a_mask_means_the_same_brain(make):
    head = phantom()
    assert dice(array(mask_on(head.scan, make(head))) > 0, array(head.mask) > 0) > 0.993


def test_a_mask_without_a_header_gives_a_warning():
    scan = load_scan(phantom().scan, sitk.GetImageFromArray(array(phantom().mask)))
    assert "voxel for voxel" in scan.warnings[0]


def test_a_stripped_scan_that_passes_for_probabilities_gives_a_warning():
    head = phantom()
    assert load_scan(head.scan, soft(head.mask)).warnings == ()
    doubtful = sitk.RescaleIntensity(sitk.Mask(head.scan, head.mask), 0, 1)
    assert "one half" in load_scan(head.scan, doubtful).warnings[0]


def specks():
    """Lesions too small for a blurred map of them to be certain anywhere."""
    drawn = np.zeros(array(phantom().mask).shape, np.uint8)
    for n in range(12):
        k, j, i = 30 + 6 * (n % 4), 35 + 7 * (n // 4), 30 + 2 * n
        drawn[k : k + 2 + n % 2, j : j + 3, i : i + 2] = n + 1
    return like(drawn, phantom().mask)


def scaled(shares, top):
    values = array(shares).clip(0, 1) * top
    return like(values if isinstance(top, float) else np.rint(values).astype(np.uint16), shares)


@pytest.mark.parametrize("top", [100, 100.0, 255, 1000, 65535])
@pytest.mark.parametrize("least", [0, 0.1])
def test_lesion_probabilities_mean_the_same_on_any_scale(top, least):
    shares = sitk.Threshold(soft(specks() > 0), least, 2)
    wanted = array(shares) >= 0.5
    if least and top > 255:  # as sharp-edged as a scan within a mask
        wanted = array(shares) > 0
    assert dice(array(lesions_on(phantom().scan, scaled(shares, top))) > 0, wanted) > 0.98
    assert np.count_nonzero(array(shares) >= 0.5) < np.count_nonzero(array(shares) > 0) / 2


@pytest.mark.parametrize(
    "make",
    [
        specks,
        lambda: specks() * 8,
        lambda: sitk.Expand(sitk.Cast(specks(), sitk.sitkFloat32), [2] * 3),
    ],
    ids=["numbered", "up to 96", "interpolated"],
)
def test_numbered_lesions_are_no_probabilities(make):
    found = array(lesions_on(phantom().scan, make())) > 0
    assert found[array(specks()) > 0].all()


@pytest.mark.parametrize("top", [1, 100, 1000])
def test_a_map_wholly_below_one_half_does_not_pass_as_empty(top):
    faint = soft(specks() > 0) * 0.4 * top
    scan = load_scan(phantom().scan, lesions=faint)
    assert (scan.lesions, [each.code for each in scan.warnings]) == (None, ["faint_mask"])
    assert f"of {top}," in scan.warnings[0]
    assert load_scan(phantom().scan, lesions=specks() * 0).warnings == ()


def test_a_brain_mask_wholly_below_one_half_is_refused_for_that():
    with pytest.raises(InputError, match="no voxel reaches the cut"):
        load_scan(phantom().scan, soft(phantom().mask) * 0.4)


def in_the_air():
    mask = phantom().mask * 0
    mask[:5, :5, :5] = 1
    return mask


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: phantom().mask * 0, "mask is empty"),
        (lambda: moved(phantom().mask, 900), "misses the scan"),
        (in_the_air, "misses the scan"),
        (lambda: phantom().mask[:, :, 40], "2D"),
    ],
)
def test_a_useless_mask_is_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        load_scan(phantom().scan, make())


def renumbered(numbers):
    return like(np.array(numbers)[array(phantom().truth)], phantom().truth)


def dices(reference, mapping=None):
    return [row["dice"] for row in compare(phantom().truth, reference, mapping).values()]


def test_other_label_numbers_need_a_mapping():
    reference = renumbered([0, 10, 150, 506])
    with pytest.raises(InputError, match=r"labels 10, 150, 506.*mapping"):
        dices(reference)
    assert dices(reference, {10: "csf", 150: "GM", 506: 3}) == [1, 1, 1]
    assert dices(renumbered([0, 3, 1, 2]), {3: "CSF", 1: "GM", 2: "WM"}) == [1, 1, 1]
    assert dices(renumbered([0, 0, 0, 255]), {255: "WM"}) == [0, 0, 1]


@pytest.mark.parametrize(
    ("mapping", "cause"),
    [({1: "bone"}, "'bone'"), ({"GM": 1}, "'GM'"), ({9: "GM"}, "none of"), ([1], "dictionary")],
)
def test_a_wrong_mapping_is_refused(mapping, cause):
    with pytest.raises(InputError, match=cause):
        dices(phantom().truth, mapping)


@pytest.mark.parametrize("cortex", [(3, 42), (1028, 2028)])
def test_freesurfers_numbers_are_recognised(cortex):
    aseg = renumbered([0, 4, cortex[0], 2])
    aseg[:45] = renumbered([0, 43, cortex[1], 41])[:45]
    assert dices(aseg) == [1, 1, 1]


@pytest.mark.parametrize("labels", [(1, 2, 3), (0, 1, 2, 3)])
def test_a_reference_may_be_a_stack_of_probabilities(labels):
    maps = [sitk.Cast(phantom().truth == n, sitk.sitkFloat32) * 0.8 + 0.05 for n in labels]
    assert dices(sitk.JoinSeries(maps)) == [1, 1, 1]


def test_one_probability_map_needs_its_tissue_named():
    white = soft(phantom().truth == 3)
    with pytest.raises(InputError, match="not whole numbers"):
        dices(white)
    assert dices(white, {1: "WM"})[2] > 0.95


def test_distances_are_in_millimetres_though_the_header_is_in_metres():
    def in_metres(image):
        image = sitk.Image(image)
        image.SetSpacing([0.002] * 3)
        return image

    truth, other = phantom().truth, like(np.roll(array(phantom().truth), 2, 0), phantom().truth)
    assert compare(in_metres(truth), in_metres(other)) == compare(truth, other)


@pytest.mark.parametrize("order", list(permutations((1, 2, 3))))
def test_a_reference_in_another_order_gets_the_mapping_that_suits_it(order, recwarn):
    reference = renumbered([0, *order])
    dices(reference)
    hints = [re.findall(r"(\d)=([A-Z]+)", str(each.message)) for each in recwarn]
    assert len(hints) == (order != (1, 2, 3))
    for hint in hints:
        assert dices(reference, {int(number): name for number, name in hint}) == [1, 1, 1]


def test_a_run_warns_of_the_references_order_too(phantom_result):
    reference = Reference(reference_on(phantom().scan, renumbered([0, 3, 1, 2])).tissues)
    result = classify(phantom_result.brain, Request().with_method("auto", {}), Steps(), reference)
    assert [each.code for each in result.warnings] == ["reference_order"]
    assert "1=GM,2=WM,3=CSF" in result.warnings[0]


def test_lesions_beside_the_brain_are_not_counted_and_get_a_warning():
    drawn, head = array(specks()) > 0, phantom()
    ml = np.count_nonzero(drawn) * 8 / 1000
    in_scalp = (array(head.scan) > 200) & ~dilate(array(head.mask) > 0, 10.0, (2, 2, 2))
    in_scalp[:60] = False
    assert in_scalp.sum() > 100
    result = segment(head.scan, lesions=like((drawn | in_scalp).view(np.uint8), head.scan))
    assert result.structure_volumes_ml["Lesion"] == pytest.approx(ml)
    (warning,) = (each for each in result.warnings if each.code == "lesions_outside")
    assert f"{in_scalp.sum() * 8 / 1000:.3g} ml, were not counted" in warning
