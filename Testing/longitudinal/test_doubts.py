"""What is refused, and what is warned of."""

import json
from dataclasses import replace

import numpy as np
import pytest
import SimpleITK as sitk
from scipy import ndimage

from BrainSegLogic import InputError, measure_change, read_scan
from BrainSegLogic.formats.provenance import provenance_of
from BrainSegLogic.longitudinal.cautions import PairFindings, about_scans, about_skull
from BrainSegLogic.longitudinal.comparison import compare_visits
from BrainSegLogic.longitudinal.matching import ImageDifference
from BrainSegLogic.longitudinal.visit import Visit
from BrainSegLogic.origin import Origin
from BrainSegLogic.runtime.progress import Steps
from BrainSegLogic.scans.scan import load_scan
from Testing.longitudinal.visits import ball, codes, head, later, painted, repainted, rescan, result
from Testing.support import array, like, phantom

ALIKE = PairFindings(0.98, 0.0, ImageDifference(0.1, 0.0, np.zeros(1)), 0.0)


def test_two_different_people_are_refused_in_those_words():
    with pytest.raises(InputError, match="two different people"):
        measure_change(result(), phantom().scan)


def test_a_second_scan_of_another_person_is_refused():
    own = repainted((15, 95, 75))
    with pytest.raises(InputError, match=r"After: .* two different people"):
        measure_change(head(), head(), second=(own, phantom("flair").scan))


def test_a_scan_without_a_brain_is_named():
    with pytest.raises(InputError, match="After: No whole human brain"):
        measure_change(result(), head()[:, :, 45:46])


@pytest.mark.parametrize("days", [0, -3, float("nan"), float("inf"), "a year", True, 20240301])
def test_an_impossible_interval_is_refused_before_any_work(days):
    with pytest.raises(InputError, match="The interval cannot be"):
        measure_change("absent.nii", "absent.nii", days=days)


@pytest.mark.parametrize("second", ["ab", ("a.nii",), ("a.nii", None)])
def test_second_scans_come_as_a_pair(second):
    with pytest.raises(InputError, match="for every visit"):
        measure_change("absent.nii", "absent.nii", second=second)


def test_the_same_scan_twice_has_not_changed():
    change = measure_change(result(), result())
    assert codes(change) == ["same_scan"]
    assert np.abs(list(change.percent.values())).max() < 0.01


def test_an_operation_is_warned_of():
    cavity = ball((35, 20, 30), 17) & (array(result().labels) > 0)
    change = measure_change(result(), later(painted(head(), cavity, 20), loss=0)[0])
    assert "mass_between" in codes(change)


def test_fluid_that_opens_in_a_new_place_is_not_passed_over_in_silence():
    hippocampus = array(result().structures) == 17
    inner = hippocampus & (np.indices(hippocampus.shape)[2] < np.nonzero(hippocampus)[2].mean())
    change = measure_change(result(), later(painted(head(), inner, 20), loss=0)[0])
    drawn = -100 * inner.sum() / hippocampus.sum()
    assert "disputed_change" in codes(change)
    assert (
        change.percent["Left-Hippocampus"] - change.error_percent["Left-Hippocampus"] < 0.6 * drawn
    )


def test_distortion_widens_the_errors(loss):
    places = np.indices(array(head()).shape, float)
    places[1] += 0.5 * np.sin(places[1] / 4)
    change = measure_change(
        rescan(), like(ndimage.map_coordinates(array(rescan()), places), head())
    )
    assert "uneven_change" in codes(change)
    assert change.error_percent["brain"] > 2 * loss.error_percent["brain"]


def dated(visit, **origin):
    brain = visit.run.brain
    brain = replace(brain, provenance=replace(brain.provenance, origin=Origin(**origin)))
    return replace(visit, run=replace(visit.run, brain=brain))


@pytest.mark.parametrize(
    ("dates", "days"), [(("2024-02-01", "2025-02-01"), 366), (("2025-02-01", "2024-02-01"), None)]
)
def test_the_dates_give_the_interval_if_they_are_in_order(dates, days):
    visit = Visit(result())
    change = compare_visits([dated(visit, date=each) for each in dates], None, Steps())
    assert change.days == days
    assert ("dates_reversed" in codes(change)) == (days is None)


@pytest.mark.parametrize(
    ("origins", "given", "days", "code"),
    [
        (({"date": "2025-02-01"}, {"date": "2024-02-01"}), 366, None, "dates_reversed"),
        (({"age_years": 72}, {"age_years": 70}), 730, None, "dates_reversed"),
        (({"date": "1900-01-01"}, {"date": "2023-05-01"}), None, None, "doubtful_dates"),
        (({"date": "2023-02-01"}, {"date": "2025-02-01"}), 73, 73, "doubtful_dates"),
    ],
)
def test_an_interval_is_checked_against_all_that_is_known(origins, given, days, code):
    change = compare_visits([dated(Visit(result()), **e) for e in origins], given, Steps())
    assert (change.days, codes(change)) == (days, [code, "same_scan"])


def test_a_skull_that_grows_or_is_far_off_is_warned_of():
    adult = Visit(result())
    assert list(about_skull([adult] * 2, np.full(3, 1.004))) == []
    assert "child" in next(about_skull([dated(adult, age_years=9), adult], np.full(3, 1.004)))
    assert "2.0 %" in next(about_skull([adult] * 2, np.array([1, 1, 0.98])))


def test_other_voxels_and_a_poor_fit_are_named():
    scans = [load_scan(each) for each in (head(), head()[:, :, ::2])]
    voxels, fit = about_scans(scans, [{}, {}], replace(ALIKE, correlation=0.6))
    assert voxels.code == "other_voxels" and "2 × 2 × 4 mm after" in voxels
    assert fit.code == "poor_alignment"


@pytest.mark.parametrize(
    ("stated", "differs"),
    [
        ({"MagneticFieldStrength": 2.89, "ManufacturersModelName": "Prisma fit"}, ""),
        ({}, ""),
        ({"MagneticFieldStrength": 1.5}, "field strength"),
        ({"ManufacturersModelName": "Skyra", "DeviceSerialNumber": "67002"}, "model and serial"),
    ],
)
def test_the_sidecars_tell_two_scanners_apart(tmp_path, stated, differs):
    first = {
        "MagneticFieldStrength": 3,
        "ManufacturersModelName": "Prisma_fit",
        "DeviceSerialNumber": "67001",
    }
    scans = []
    for name, sidecar in (("a", first), ("b", stated)):
        sitk.WriteImage(head(), tmp_path / f"{name}.nii")
        (tmp_path / f"{name}.json").write_text(json.dumps(sidecar))
        scans.append(load_scan(read_scan(tmp_path / f"{name}.nii")))
    warnings = list(
        about_scans(scans, [provenance_of(each.image).scanner for each in scans], ALIKE)
    )
    assert [differs in each for each in warnings] == [True] * bool(differs)
