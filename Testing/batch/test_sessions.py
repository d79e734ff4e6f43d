"""Which sessions are compared, and which is the first."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from BrainSegLogic.batch.sessions import visits_among


def pairs(*names, root="/absent/ds"):
    scans = [Path(root, name.partition("_")[0], "anat", f"{name}.nii.gz") for name in names]
    return [
        (
            before.name[:-7],
            after.name[:-7],
            [note.code for note in notes] + ["open"] * any(refusal),
        )
        for before, after, notes, *refusal in visits_among(scans)
    ]


@pytest.mark.parametrize(
    ("sessions", "notes"),
    [
        (("2", "10"), []),
        (("M06", "M12"), []),
        (("pre", "post"), []),
        (("baseline", "12m"), []),
        (("bl", "6m", "24m"), []),
        (("15062019", "01022021"), []),
        (("20190615", "20210201"), []),
        (("screening", "baseline"), []),
        (("test", "retest"), []),
        (("01022021", "02012021"), ["open"]),
        (("0221", "0619"), ["open"]),
        (("3T", "7T"), ["open"]),
        (("autumn", "spring"), ["open"]),
        (("1y", "6m"), ["open"]),
    ],
)
def test_without_dates_the_names_give_the_order_or_a_refusal(sessions, notes):
    first, *later = names = [f"sub-1_ses-{each}_T1w" for each in sessions]
    assert pairs(*reversed(names)) == [(first, each, notes) for each in later]


@given(st.lists(st.integers(0, 500), min_size=2, max_size=6, unique=True))
def test_each_later_session_is_compared_with_the_first(numbers):
    first, *later = (f"sub-1_ses-{n}_T1w" for n in sorted(numbers))
    assert pairs(*(f"sub-1_ses-{n}_T1w" for n in numbers)) == [(first, n, []) for n in later]


def test_people_contrasts_and_data_sets_are_not_mixed():
    assert pairs("sub-1_ses-1_T1w", "sub-2_ses-2_T1w", "sub-1_ses-2_FLAIR", "sub-1_T1w") == []
    scans = [Path(f"/absent/{n}/sub-1/anat/sub-1_ses-{n}_T1w.nii") for n in (1, 2)]
    assert visits_among(scans) == []


def test_of_several_scans_the_most_alike_and_the_last_are_compared():
    wanted = "sub-1_ses-1_acq-a_T1w", "sub-1_ses-2_acq-a_run-10_T1w"
    others = "sub-1_ses-2_acq-a_run-9_T1w", "sub-1_ses-2_acq-b_run-11_T1w"
    assert pairs(*wanted, *others) == [(*wanted, ["several_runs"])]


def test_a_session_without_an_age_does_not_become_the_younger(tmp_path):
    (tmp_path / "sub-1").mkdir()
    (tmp_path / "participants.tsv").write_text("participant_id\tage\nsub-1\t60\n")
    (tmp_path / "sub-1/sub-1_sessions.tsv").write_text("session_id\tage\nses-1\t61\nses-2\tn/a\n")
    names = "sub-1_ses-1_T1w", "sub-1_ses-2_T1w"
    assert pairs(*names, root=tmp_path) == [(*names, [])]
