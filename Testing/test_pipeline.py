import subprocess
import sys

import numpy as np
import pytest
import SimpleITK as sitk

from BrainSegLogic import segment
from BrainSegLogic.runtime.limits import THREADS_VARIABLE
from Testing.support import ROOT, array, dice, phantom, tissue_dice


def test_the_sample_head_gives_an_adults_volumes_and_no_warning(sample, sample_result):
    assert sample_result.warnings == []
    assert sample_result.contrast == "t1"
    assert sample_result.volumes_ml == pytest.approx({"CSF": 290, "GM": 960, "WM": 670}, abs=70)
    labels = sample_result.labels
    assert labels.GetPixelID() == sitk.sitkUInt8
    for part in ("GetSize", "GetSpacing", "GetOrigin", "GetDirection"):
        assert getattr(labels, part)() == getattr(sample, part)()


@pytest.mark.parametrize("contrast", ["t1", "t2", "flair", "pd"])
def test_each_contrast_is_detected_and_segmented(contrast):
    head = phantom(contrast, noise=0.015)
    result = segment(head.scan)
    assert result.contrast == contrast
    assert dice(array(result.labels) > 0, array(head.mask) > 0) > 0.95
    assert min(tissue_dice(result.labels, head.truth)[1:]) > 0.9


def test_a_given_mask_is_obeyed():
    head = phantom()
    assert (array(segment(head.scan, mask=head.mask).labels > 0) == array(head.mask)).all()


def test_a_stripped_scan_keeps_its_outline_and_all_its_tissue():
    head = phantom()
    found, truth = array(segment(sitk.Mask(head.scan, head.mask)).labels) > 0, array(head.truth)
    assert not found[truth == 0].any()
    assert found[truth > 1].mean() > 0.9995
    assert found[truth == 1].mean() > 0.95


def test_fractions_sum_to_one_in_the_brain_and_match_the_volumes(phantom_result):
    fractions = [array(phantom_result.maps[name]) for name in ("csf", "gm", "wm")]
    np.testing.assert_allclose(sum(fractions), array(phantom_result.labels) > 0, atol=1e-5)
    for fraction, row in zip(fractions, phantom_result.metrics.values(), strict=True):
        assert row["fraction_volume_ml"] == pytest.approx(fraction.sum() * 0.008, rel=1e-4)


def test_metrics_describe_the_corrected_scan_in_the_inputs_units(phantom_result):
    white = array(phantom_result.maps["corrected"])[array(phantom_result.labels) == 3]
    row = phantom_result.metrics["WM"]
    assert row["volume_ml"] == pytest.approx(len(white) * 0.008)
    assert (row["mean_intensity"], row["sd_intensity"]) == pytest.approx(
        (white.mean(), white.std()), rel=1e-3
    )
    assert row["mean_intensity"] == pytest.approx(970, abs=40)
    assert phantom_result.quality["snr"] == pytest.approx(1 / 0.03, rel=0.15)


def test_with_both_corrections_off_the_intensities_are_the_scans():
    head = phantom()
    result = segment(head.scan, mask=head.mask, denoise=False, bias_correction=False)
    brain = array(head.mask) > 0
    np.testing.assert_allclose(
        array(result.maps["corrected"])[brain], array(head.scan)[brain], rtol=1e-5
    )


@pytest.mark.parametrize("threads", ["1", "5"])
def test_labels_do_not_depend_on_the_number_of_threads(monkeypatch, phantom_result, threads):
    monkeypatch.setenv(THREADS_VARIABLE, threads)
    assert (array(segment(phantom().scan).labels) == array(phantom_result.labels)).all()


def test_progress_rises_to_one_and_the_input_is_unchanged():
    scan, seen = phantom().scan, []
    before = array(scan)
    segment(scan, progress=lambda fraction, message: seen.append(fraction))
    assert seen == sorted(seen)
    assert (seen[0], seen[-1]) == (0, 1)
    assert (array(scan) == before).all()


def test_progress_may_raise_to_cancel():
    def cancel(fraction, message):
        if fraction > 0.3:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        segment(phantom().scan, progress=cancel)


def test_importing_the_package_and_listing_methods_loads_nothing_heavy():
    code = (
        "import sys, BrainSegLogic, BrainSegLogic.methods;"
        "print(*{'numba', 'matplotlib', 'vtk', 'slicer'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT).strip() == b""
