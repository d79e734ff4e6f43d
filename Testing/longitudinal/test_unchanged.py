"""What the scanner did between two visits is not marked as the person's change."""

import json
import math

import numpy as np
import pytest
import SimpleITK as sitk
from scipy import fft, ndimage

from BrainSegLogic import measure_change, read_scan
from BrainSegLogic.document.comparison import change_document
from BrainSegLogic.formats.provenance import provenance_of
from BrainSegLogic.output.text import summary_lines
from Testing.longitudinal.visits import (
    FLAIR,
    aged_result,
    codes,
    enhanced_result,
    head,
    later,
    repainted,
    rescan,
    result,
)
from Testing.support import array, like, phantom, rows_in


def marked(change):
    return [key for key, each in change.percent.items() if abs(each) > change.error_percent[key]]


def nodding(scan):
    """Some bands of k-space are taken with the head elsewhere."""
    still = array(scan)
    moved = ndimage.rotate(still, 3, (0, 1), reshape=False, order=1)
    during = (np.abs(fft.fftfreq(still.shape[1])) * 12 % 3 // 1 == 1)[:, None]
    mixed = np.where(during, fft.fft(moved, axis=1), fft.fft(still, axis=1))
    return like(np.abs(fft.ifft(mixed, axis=1)).astype("f4"), scan)


@pytest.mark.slow
def test_brighter_nuclei_have_not_shrunk_and_only_their_errors_grow(loss):
    nuclei = np.isin(array(result().structures), (10, 12, 49, 51)).astype("f4")
    gain = 1 + 0.05 * ndimage.gaussian_filter(nuclei, 0.4)
    change = measure_change(result(), later(like(array(head()) * gain, head()), loss=0)[0])
    assert marked(change) == []
    assert abs(change.percent["Left-Putamen"]) < 3
    assert change.error_percent["Left-Putamen"] > 1.2 * loss.error_percent["Left-Putamen"]
    assert change.error_percent["lh-frontal"] <= loss.error_percent["lh-frontal"]


@pytest.mark.slow
def test_a_flatter_contrast_is_no_change_and_widens_the_cortexs_error_most(loss):
    grey, white = (np.median(array(head())[array(result().labels) == n]) for n in (2, 3))
    levels = [0, grey, white, 9 * white], [0, (2 * grey + white) / 3, white, 9 * white]
    change = measure_change(result(), like(np.interp(array(rescan()), *levels), head()))
    assert len(marked(change)) <= 1 and "other_scanner" in codes(change)
    wider = {key: change.error_percent[key] / loss.error_percent[key] for key in loss.percent}
    assert wider["GM"] > 2 * wider["ventricles"]


@pytest.mark.slow
def test_motion_is_named_and_a_new_lesion_stands_out_from_its_ripples():
    flair = repainted(FLAIR, [((-27, -12, 33), 5)])
    change = measure_change(repainted(FLAIR), nodding(later(flair, loss=0)[0]))
    assert "motion" in codes(change)
    drawn, *false = change.lesion_list
    assert (drawn["kind"], drawn["side"]) == ("new", "left") and len(false) <= 2


@pytest.mark.slow
def test_flow_on_the_brain_stems_rim_is_no_lesion():
    stem, flair = array(result().structures) == 16, repainted(FLAIR)
    fluid = array(result().labels) == 1
    rim = ndimage.binary_dilation(stem, iterations=2) & ndimage.binary_dilation(fluid)
    flowing = like(np.where(rim, 1.7 * FLAIR[2], array(flair)).astype("f4"), flair)
    assert measure_change(flair, later(flowing, loss=0)[0]).lesion_list == []


@pytest.mark.slow
def test_gadolinium_at_one_visit_withholds_every_volume_with_the_reason(tmp_path):
    change = measure_change(enhanced_result(), result())
    assert all(map(math.isnan, change.percent.values())) and change.covered_percent > 90
    assert change.warnings[0].code == "other_contrast" and "earlier scan" in change.warnings[0]
    assert any("not compared" in e and "gadol" in e for e in summary_lines(change_document(change)))
    change.save(tmp_path, pdf=True)
    assert {row["change_percent"] for row in rows_in(tmp_path / "change.csv")} == {""}
    assert not (tmp_path / "tissue_change.nii.gz").exists()


@pytest.mark.slow
def test_distortion_shows_in_the_skull_and_marks_nothing():
    places = np.indices(array(head()).shape, float)
    k, j, i = places - np.reshape(places.shape[1:], (3, 1, 1, 1)) / 2
    places += 8e-6 * ((k + 20) ** 2 - (j * j + i * i) / 2) * np.array([-k, j, i])
    bent = like(ndimage.map_coordinates(array(rescan()), places), head())
    change = measure_change(result(), bent)
    assert "other_distortion" in codes(change) and marked(change) == []


def with_sidecar(path, scan, sidecar):
    sitk.WriteImage(scan, path)
    path.with_suffix(".json").write_text(json.dumps(sidecar))
    return path


@pytest.mark.parametrize(
    ("sidecar", "state"),
    [
        ({}, None),
        ({"ImageType": ["ORIGINAL", "PRIMARY", "M", "ND", "NORM"]}, "off"),
        ({"ImageType": ["DERIVED", "SECONDARY"]}, None),
        ({"ImageTypeText": ["M", "DIS2D"], "NonlinearGradientCorrection": True}, "2D"),
        ({"ImageType": ["M", "DIS3D", "DIS2D"]}, "3D"),
        ({"ImageType": ["M", "ND"], "NonlinearGradientCorrection": True}, "on"),
        ({"NonlinearGradientCorrection": False}, "off"),
    ],
)
def test_a_sidecar_says_whether_distortion_was_corrected(tmp_path, sidecar, state):
    scan = read_scan(with_sidecar(tmp_path / "a.nii", phantom(spacing_mm=4.0).scan, sidecar))
    assert provenance_of(scan).scanner.get("distortion correction") == state


@pytest.mark.slow
def test_a_correction_of_distortion_at_one_visit_withholds_every_volume(tmp_path):
    change = measure_change(
        with_sidecar(tmp_path / "a.nii", head(), {"NonlinearGradientCorrection": False}),
        with_sidecar(tmp_path / "b.nii", rescan(), {"ImageType": ["M", "DIS3D"]}),
    )
    assert (
        codes(change)[0] == "other_distortion" and "off before and 3D after" in change.warnings[0]
    )
    assert all(map(math.isnan, change.percent.values()))


def test_a_rate_is_shown_only_for_a_clear_change_over_half_a_year(loss):
    def cells(change):
        lines = summary_lines(change_document(change))
        return {e[:24].strip(): e.count("±") for e in lines if "hippocampus" in e}

    assert cells(loss) == {"Left hippocampus *": 2, "Right hippocampus": 1}
    assert set(cells(measure_change(result(), aged_result(), days=40)).values()) == {1}
