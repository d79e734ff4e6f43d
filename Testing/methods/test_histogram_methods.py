"""What the four methods that cut the histogram promise alike."""

import csv
import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import SimpleITK as sitk
from scipy import ndimage

from BrainSegLogic import segment
from BrainSegLogic.options import Option
from BrainSegLogic.output.folder import write_outputs
from BrainSegLogic.parameters import CommonParameters
from BrainSegLogic.preparations import prepare
from BrainSegLogic.prepare.cautions import about_scan
from BrainSegLogic.runtime.progress import Steps
from Testing.benchmarks.common import run
from Testing.benchmarks.histogram_methods import VARIANTS
from Testing.support import array, asked, images_of, phantom, tissue_dice

every_method = pytest.mark.parametrize("method", VARIANTS)
either_paper = pytest.mark.parametrize("method", ["histogram-derivative", "fuzzy-entropy"])
every_variant = pytest.mark.parametrize(
    ("method", "parameters"),
    [(method, parameters) for method, variants in VARIANTS.items() for parameters in variants],
    ids=str,
)


@cache
def prepared(contrast="t1"):
    head = phantom(contrast)
    return prepare(images_of(head.scan, head.mask), CommonParameters(contrast), Steps())


@pytest.fixture(scope="module")
def sample_brain(sample):
    return prepare(images_of(sample), CommonParameters(), Steps())


def with_image(image):
    return replace(prepared(), image=np.ascontiguousarray(image, np.float32))


def inside(result, brain):
    return brain.grid.array(result.labels)[brain.mask]


@every_method
@pytest.mark.parametrize("contrast", ["t1", "t2", "flair", "pd"])
def test_tissues_are_named_rightly_in_every_contrast(method, contrast):
    result = run(prepared(contrast), method)
    assert min(tissue_dice(result.labels, phantom(contrast).truth)) > 0.85
    assert result.warnings == about_scan(prepared(contrast).findings)


@every_variant
def test_every_option_labels_exactly_the_brain_and_needs_no_atlas(method, parameters):
    result = run(replace(prepared(), anatomy=None), method, **parameters)
    np.testing.assert_array_equal(array(result.labels) > 0, array(phantom().mask) > 0)
    assert min(tissue_dice(result.labels, phantom().truth)) > 0.88
    fractions = sum(array(result.maps[name]) for name in ("csf", "gm", "wm"))
    np.testing.assert_allclose(fractions, array(phantom().mask), atol=1e-3)


@every_variant
def test_labels_do_not_depend_on_the_number_of_threads(method, parameters, monkeypatch):
    labels = []
    for threads in "13":
        monkeypatch.setenv("BRAINSEG_THREADS", threads)
        labels.append(array(run(prepared(), method, **parameters).labels))
    np.testing.assert_array_equal(*labels)


@pytest.mark.parametrize(
    ("method", "plain"),
    [
        ("histogram-derivative", {"sigma_vox": 0}),
        ("fuzzy-entropy", {"inference": False}),
        ("gmm", {}),
        ("kmeans", {}),
    ],
)
def test_the_thresholds_give_the_labels_from_the_corrected_scan(method, plain):
    result = run(prepared(), method, **plain)
    brain = array(result.labels) > 0
    cut = 1 + np.searchsorted(result.thresholds, array(result.maps["corrected"])[brain])
    assert np.mean(cut == array(result.labels)[brain]) > 0.9999


@either_paper
def test_the_thresholds_lie_low_on_the_curve_that_is_drawn(method):
    result = run(prepared(), method)
    (curve,) = result.histogram.curves
    heights = np.interp(result.thresholds, curve.intensities, curve.values)
    assert (heights < 0.1 * curve.values.max()).all()


@every_method
@pytest.mark.parametrize("classes", [2, 5])
def test_other_counts_give_numbered_classes_in_every_file(method, classes, tmp_path):
    result = run(prepared("t2"), method, classes=classes)
    write_outputs(tmp_path, asked(result, options=Option.MAPS), Steps())
    names = [f"Class {label}" for label in range(1, classes + 1)]
    assert list(result.volumes_ml) == names
    labels = array(sitk.ReadImage(str(tmp_path / "labels.nii.gz")))
    assert np.unique(labels).tolist() == list(range(classes + 1))
    segments = sitk.ReadImage(str(tmp_path / "segmentation.seg.nrrd"))
    assert [segments.GetMetaData(f"Segment{n}_Name") for n in range(classes)] == names
    rows = list(csv.DictReader((tmp_path / "metrics.csv").read_text("utf-8").splitlines()))
    assert [row["tissue"] for row in rows] == names
    assert (np.diff([float(row["mean_intensity"]) for row in rows]) > 0).all()
    assert len(json.loads((tmp_path / "run.json").read_text("utf-8"))["thresholds"]) == classes - 1
    assert (tmp_path / f"class{classes}.nii.gz").exists()
    assert not (tmp_path / "csf.nii.gz").exists()


@every_method
@pytest.mark.parametrize("axis", [0, 1, 2])
def test_a_single_slice_is_segmented(method, axis):
    brain = prepared()
    box = [slice(0, length) for length in brain.mask.shape]
    middle = int(0.6 * brain.mask.shape[axis])
    box[axis] = slice(middle, middle + 1)
    box = tuple(box)
    arrays = {name: getattr(brain, name)[box].copy() for name in ("image", "mask", "parenchyma")}
    plane = replace(brain, **arrays, anatomy=None, grid=brain.grid.cropped(box))
    truth = plane.grid.array(phantom().truth)[plane.mask]
    for parameters in VARIANTS[method]:
        assert np.mean(inside(run(plane, method, **parameters), plane) == truth) > 0.88


@either_paper
def test_a_real_scan_without_a_csf_peak_is_cut_at_a_shoulder_and_says_so(method, sample_brain):
    # The outer fluid makes a peak, and a tight stripping takes it away.
    tight = ndimage.binary_dilation(sample_brain.anatomy.tissues[..., 0] < 128) & sample_brain.mask
    tight = ndimage.binary_fill_holes(tight)
    result = run(replace(sample_brain, mask=tight, parenchyma=tight), method)
    (warning,) = result.warnings
    assert "no clear valley between CSF and GM" in warning
    assert "shoulder" in warning
    assert 4 < result.metrics["CSF"]["share_percent"] < 25


@every_variant
@pytest.mark.parametrize("levels", [1, 2])
def test_an_empty_class_is_never_silent(method, parameters, levels):
    image = np.full(prepared().mask.shape, 0.5)
    image[len(image) // 2 :] *= levels
    result = run(with_image(image), method, **parameters)
    assert np.isfinite(result.histogram.density).all()
    empty = [name for name, volume in result.volumes_ml.items() if not volume]
    assert len(empty) >= 3 - levels
    for name in empty:
        assert any(f"labelled {name}" in warning for warning in result.warnings)


@every_method
def test_air_in_the_mask_that_takes_a_class_is_warned_of(method):
    image = prepared().image.copy()
    image[: len(image) // 2] = -1  # far enough from CSF to be a class in every method
    warnings = run(with_image(image), method).warnings
    assert any("do not lie between the three tissues" in warning for warning in warnings)


@every_method
def test_the_rim_of_an_extracted_brain_is_csf_however_bright(method):
    brain = prepared()
    parenchyma = brain.mask.copy()
    parenchyma[:20] = False
    result = run(replace(brain, parenchyma=parenchyma), method)
    rim = brain.mask & ~parenchyma
    assert (brain.grid.array(result.labels)[rim] == 1).all()
    assert (brain.grid.array(result.maps["csf"])[rim] == 1).all()


def test_thresholds_per_slice_follow_a_drift_that_one_histogram_cannot():
    gain = np.resize([0.87, 1.0, 1.13], len(prepared().mask))
    brain = with_image(prepared().image * gain[:, None, None])
    whole, sliced = (run(brain, "histogram-derivative", per_slice=flag) for flag in (False, True))
    before, after = (tissue_dice(r.labels, phantom().truth)[2] for r in (whole, sliced))
    assert after > before + 0.01
    assert any("took that threshold from the whole volume" in text for text in sliced.warnings)


def test_a_fixed_bandwidth_is_used_and_reported():
    narrow, wide = (run(prepared(), "fuzzy-entropy", bandwidth=width) for width in (8, 100))
    assert (narrow.quality["bandwidth_levels"], wide.quality["bandwidth_levels"]) == (8, 100)
    assert not narrow.warnings
    assert "no clear valley" in wide.warnings[0]


def test_a_failed_gaussian_fit_keeps_the_thresholds_and_says_so(monkeypatch):
    monkeypatch.setattr("BrainSegLogic.methods.fuzzy_entropy.gaussian_fit._MAX_EVALUATIONS", 1)
    result = run(prepared(), "fuzzy-entropy", gaussian_fit=True)
    assert result.thresholds == run(prepared(), "fuzzy-entropy").thresholds
    assert "could not be fitted" in result.warnings[0]


def test_the_papers_own_form_runs_from_the_public_interface():
    head = phantom(noise=0.02, bias=0.0)
    result = segment(
        head.scan, "histogram-derivative", head.mask, denoise=False, bias_correction=False
    )
    assert min(tissue_dice(result.labels, head.truth)) > 0.93


@every_method
def test_a_2d_image_is_segmented_from_the_public_interface(method):
    head = phantom()
    result = segment(head.scan[:, :, 50], method, head.mask[:, :, 50], contrast="t1")
    assert min(tissue_dice(result.labels, head.truth[:, :, 50])) > 0.9


@either_paper
def test_more_classes_than_peaks_brings_the_advice_to_ask_for_fewer(method):
    assert "ask for fewer classes" in run(prepared(), method, classes=6).warnings[0]
