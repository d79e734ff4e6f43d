"""Scans whose volumes would be wrong: each gets a warning that names the cause."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from BrainSegLogic import InputError, segment
from BrainSegLogic.prepare.cautions import about_scan
from Testing.benchmarks.common import prepared
from Testing.benchmarks.confidence import moved
from Testing.prepare.heads import CENTRE, image, noise, warned

pytestmark = pytest.mark.slow


def missing(result):
    """The parts that the warning names."""
    (warning,) = (each for each in result.warnings if "Part of the brain is missing" in each)
    return warning.split(".")[0]


@pytest.mark.parametrize(
    ("part", "kept"),
    [("top", np.s_[:72]), ("cerebellum", np.s_[16:]), ("left side", np.s_[:, :, 17:])],
)
def test_a_field_of_view_that_cuts_the_brain(head, part, kept):
    assert part in missing(segment(image(head[kept])))


def test_a_wrapped_occiput(head):
    assert "back" in missing(segment(image(np.roll(head, -15, axis=1))))


def test_a_defacing_that_takes_the_frontal_pole(head):
    z, y, _ = 2 * (np.indices(head.shape) - CENTRE[:, None, None, None])
    assert "front" in missing(segment(image(head * (y - 0.8 * z < 66))))


def test_a_brain_stripped_without_its_cerebellum(head, structures):
    kept = ndimage.binary_opening((structures > 0) & ~np.isin(structures, (7, 8, 46, 47)), None, 2)
    assert "cerebellum" in missing(segment(image(head * kept)))


def test_a_brain_stripped_too_tightly(head, labels):
    outline = ndimage.binary_fill_holes(ndimage.binary_closing(labels > 1, iterations=2))
    assert not segment(image(head * outline)).warnings
    tight = ndimage.binary_erosion(outline, iterations=2)
    assert warned(segment(image(head * tight)), "too tightly")


def test_a_real_valued_inversion_recovery(head, labels, levels):
    inside = np.interp(head, levels, [-900, 150, 500])
    outside = np.interp(head, [0.3 * levels[2], levels[2]], [0, 500])
    scan = np.where(labels > 0, inside, outside) + noise(head, 15)
    result, raised = (segment(image(scan + air)) for air in (0, 2048))
    assert raised.warnings == result.warnings
    assert raised.volumes_ml == pytest.approx(result.volumes_ml, rel=0.01)
    assert warned(result, "inversion recovery")
    assert result.volumes_ml["WM"] == pytest.approx(0.008 * np.sum(labels == 3), rel=0.08)


def test_gadolinium(head, labels, levels):
    veins = ndimage.binary_dilation(labels > 0, iterations=2) & (labels == 0) & (head > 35)
    dura = ndimage.binary_dilation(labels > 0) & (labels == 0)
    result = segment(image(head + levels[2] * np.maximum(1.2 * veins, 0.5 * dura)))
    assert warned(result, "gadolinium")
    assert result.volumes_ml["GM"] == pytest.approx(0.008 * np.sum(labels == 2), rel=0.06)


def test_saturated_white_matter(head, levels):
    assert warned(segment(image(np.minimum(head, 0.92 * levels[2]))), "saturated")


def test_severe_motion(head, clean):
    result = segment(image(moved(head, 2.5)))
    assert warned(result, "motion")
    assert result.quality["confidence"] < clean.quality["confidence"] - 0.08


@pytest.mark.parametrize(
    ("spacing", "words"),
    [((2, 1.43, 2), "squashed from front to back"), ((2, 2, 2.8), "stretched from top to bottom")],
)
def test_a_voxel_size_that_is_wrong_along_one_axis(head, spacing, words):
    assert warned(segment(image(head, spacing)), words)


def test_a_slight_cut_does_not_hide_a_wrong_voxel_size(head):
    result = segment(image(head[:, 18:], (2, 2, 2.8)))
    assert "back" in missing(result)
    assert warned(result, "stretched from top to bottom")


def test_voxel_sizes_on_the_wrong_axes_are_named(head):
    try:
        said = segment(image(head[::2], (4.0, 2.0, 2.0))).warnings
    except InputError as error:
        said = [str(error)]
    assert any("voxel size" in each for each in said)


@pytest.mark.parametrize("tissues", [(8, 16, 55), (300, 84, 73)], ids=["anisotropy", "diffusivity"])
def test_a_diffusion_map(repainted, labels, tissues):
    result = segment(image(np.abs(repainted(*tissues) + noise(labels, 2)) * (labels > 0)))
    assert warned(result, "diffusion map")


def test_a_field_map_is_refused(head):
    z, y, _ = np.indices(head.shape)
    with pytest.raises(InputError, match="field map"):
        segment(image((head > 15) * (1500 + 20 * y + 0.3 * z**2 + noise(head, 10))))


def test_an_infant_is_told_apart_from_no_brain(repainted):
    assert warned(segment(image(repainted(30, 88, 76), 1.35)), "first year")


def test_a_warning_does_not_hang_on_rounding(head):
    findings = prepared(image(head)).findings
    below, above, thick = (
        about_scan(replace(findings, thickness_mm=mm)) for mm in (2.99999, 3.000001, 3.5)
    )
    assert below == above != thick
