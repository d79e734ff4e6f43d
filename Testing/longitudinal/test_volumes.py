"""Known changes of volume are found, and what a scanner does is not taken for one."""

import math
import pickle

import numpy as np
import pytest
import SimpleITK as sitk

from BrainSegLogic import measure_change
from Testing.longitudinal.visits import aged, aged_result, codes, head, later, rescan, result
from Testing.support import array, like

pytestmark = pytest.mark.slow


def test_a_drawn_loss_is_found_where_it_was_drawn(loss):
    assert loss.percent["brain"] < -1.5
    for name, percent in aged()[1].items():
        assert loss.percent[name] == pytest.approx(percent, rel=0.25), name
    assert abs(loss.percent["Right-Hippocampus"]) < 0.3 * abs(loss.percent["Left-Hippocampus"])
    assert loss.lesions is None and loss.lesion_list == []


def test_each_region_has_millilitres_a_rate_and_an_error(loss):
    assert {"GM", "WM", "Brain-Stem", "3rd-Ventricle", "lh-frontal", "rh-insula"} < set(loss.ml)
    assert all(0 < error < 20 for error in loss.error_percent.values())
    assert loss.ml["GM"] + loss.ml["WM"] == pytest.approx(loss.ml["brain"], rel=0.1)
    brain_ml = result().volumes_ml["GM"] + result().volumes_ml["WM"]
    assert loss.ml["brain"] == pytest.approx(loss.percent["brain"] / 100 * brain_ml, rel=0.03)
    assert loss.percent_per_year["brain"] == pytest.approx(loss.percent["brain"] / 2, rel=0.001)
    assert pickle.loads(pickle.dumps(loss)).percent == loss.percent


def test_the_lobes_are_those_of_the_parcels(loss):
    volumes_ml = result().parcel_volumes_ml
    for side in ("lh", "rh"):
        parts = ("cuneus", "lateraloccipital", "lingual", "pericalcarine")
        wanted = sum(volumes_ml[f"ctx-{side}-{name}"] for name in parts)
        assert loss.rows.cells[f"{side}-occipital"]["before_ml"] == pytest.approx(wanted, rel=0.06)


def test_swapping_the_visits_gives_the_inverse_on_any_number_of_threads(loss, monkeypatch):
    monkeypatch.setenv("BRAINSEG_THREADS", "1")
    assert measure_change(head(), aged()[0]).percent == loss.percent
    back = measure_change(aged_result(), result())
    for name, percent in loss.percent.items():
        assert (100 + percent) * (100 + back.percent[name]) / 100 == pytest.approx(100, abs=0.01)
    assert back.to_after @ loss.to_after == pytest.approx(np.eye(4), abs=1e-3)
    assert math.isnan(back.percent_per_year["brain"])


def test_the_skull_takes_out_a_drift_of_scale():
    change = measure_change(result(), later(loss=0, scale=1.007)[0])
    assert change.skull_percent == pytest.approx(2.11, abs=0.2)
    assert abs(change.percent["brain"]) < 0.2
    assert all(abs(change.percent[name]) < error for name, error in change.error_percent.items())


def test_without_a_skull_the_drift_stays_and_is_warned_of():
    brain = sitk.Mask(head(), result().labels > 0)
    moved, mask = (later(each, loss=0, scale=1.007)[0] for each in (brain, result().labels > 0))
    change = measure_change(brain, sitk.Mask(moved, mask > 0.5))
    assert "no_skull" in codes(change) and change.skull_percent is None
    assert change.percent["WM"] == pytest.approx(2.1, abs=0.8)


def test_strong_shading_another_contrast_and_blur_are_matched_and_named():
    values = array(sitk.SmoothingRecursiveGaussian(rescan(), 1.2)).clip(0) ** 1.25
    k, j, i = np.ix_(*(np.linspace(-1, 1, n) for n in values.shape))
    change = measure_change(result(), like(values * np.exp(0.3 * (k + j * j + i * i)), head()))
    assert abs(change.percent["brain"]) < 0.5
    assert all(abs(change.percent[name]) < error for name, error in change.error_percent.items())
    (warning,) = (each for each in change.warnings if each.code == "other_scanner")
    assert "sharpness and contrast" in warning


def test_a_cut_scan_is_no_loss_and_says_how_much_was_compared():
    change = measure_change(result(), rescan()[:, :, 38:])
    assert abs(change.percent["brain"]) < 0.25
    whole = array(result().labels) > 1
    assert change.covered_percent == pytest.approx(100 * whole[38:].sum() / whole.sum(), abs=7)
    assert "partly_compared" in codes(change)
    assert math.isnan(change.percent["Left-Cerebellum-Cortex"])
