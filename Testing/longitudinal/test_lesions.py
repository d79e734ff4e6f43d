"""Drawn lesions come, grow, shrink and go, while the brain shrinks around them."""

import numpy as np
import pytest
import SimpleITK as sitk

from BrainSegLogic import InputError, measure_change, segment
from Testing.longitudinal.visits import FLAIR, T2, aged, head, later, repainted, result
from Testing.support import array, rows_in

pytestmark = pytest.mark.slow

# In the deep white matter: the centre in RAS, and the radius before and after.
DRAWN = {
    "new": ((-27, -12, 33), 0, 5),
    "grown": ((27, -38, 32), 4.5, 7.5),
    "shrunk": ((-27, -44, 29), 7.5, 4.5),
    "gone": ((24, 18, 26), 5, 0),
}


def pair(levels):
    before, after = ([(each[0], each[n]) for each in DRAWN.values()] for n in (1, 2))
    return repainted(levels, before), later(repainted(levels, after))[0]


def assert_found(change):
    assert sorted(each["kind"] for each in change.lesion_list) == sorted(DRAWN)
    for lesion in change.lesion_list:
        centre, before_mm, after_mm = DRAWN[lesion["kind"]]
        moved = (change.to_after @ (*centre, 1))[:3]
        assert np.linalg.norm(lesion["centre_mm"] - moved) < 2.5
        drawn_ml = 4 / 3 * np.pi * abs(after_mm**3 - before_mm**3) / 1000
        assert 0.7 * drawn_ml < lesion["volume_ml"] < 2.2 * drawn_ml
        assert lesion["side"] == ("left" if centre[0] < 0 else "right")
        assert lesion["location"] != "infratentorial"
    for number, kinds in ((1, ("new", "grown")), (2, ("shrunk", "gone"))):
        listed_ml = sum(each["volume_ml"] for each in change.lesion_list if each["kind"] in kinds)
        assert np.sum(array(change.lesions) == number) * 0.008 == pytest.approx(listed_ml)


@pytest.fixture(scope="module")
def flairs():
    return pair(FLAIR)


def test_two_flair_scans_show_each_kind_and_swapped_the_opposite(flairs, tmp_path):
    results = list(map(segment, flairs))
    change = measure_change(*results)
    assert_found(change)
    opposite = {"new": "gone", "grown": "shrunk", "shrunk": "grown", "gone": "new"}
    back = {each["kind"]: each["side"] for each in measure_change(*results[::-1]).lesion_list}
    assert back == {opposite[each["kind"]]: each["side"] for each in change.lesion_list}

    change.save(tmp_path)
    assert [row["kind"] for row in rows_in(tmp_path / "lesions.csv")] == [
        each["kind"] for each in change.lesion_list
    ]
    stored = sitk.ReadImage(tmp_path / "lesion_changes.nii.gz")
    assert stored.GetOrigin() == pytest.approx(flairs[1].GetOrigin())
    assert np.array_equal(array(stored), array(change.lesions))


def test_in_t2_the_widening_fluid_is_no_lesion():
    assert_found(measure_change(*pair(T2)))


def test_second_scans_may_lie_anywhere_and_give_lesions_on_the_first(flairs, tmp_path):
    moved = sitk.Image(flairs[1][2:, 3:])
    moved.SetOrigin((40, -30, 20))
    change = measure_change(head(), aged()[0], second=(flairs[0], moved))
    assert change.lesions.GetSize() == head().GetSize()
    assert_found(change)
    assert change.percent["brain"] == pytest.approx(aged()[1]["brain"], rel=0.25)
    change.save(tmp_path)
    assert (tmp_path / "after_second_aligned.nii.gz").exists()


def test_two_contrasts_are_refused(flairs):
    with pytest.raises(InputError, match="two different contrasts, T1 and FLAIR"):
        measure_change(result(), flairs[1])


def assert_withheld(change, why):
    assert change.lesions is None and change.lesion_list == []
    assert [why in each for each in change.warnings if each.code == "mixed_up_seconds"] == [True]
    assert change.percent["brain"] == pytest.approx(aged()[1]["brain"], rel=0.25)


def test_second_scans_in_the_wrong_order_give_no_lesions(flairs):
    assert_withheld(measure_change(head(), aged()[0], second=flairs[::-1]), "the head lies as")


def test_one_second_scan_given_twice_gives_no_lesions(flairs):
    assert_withheld(measure_change(head(), aged()[0], second=[flairs[0]] * 2), "the very same")
