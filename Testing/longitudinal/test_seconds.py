"""What the files say of second scans that belong to the other visit."""

from pathlib import Path

import pytest

from BrainSegLogic.formats.provenance import Provenance
from BrainSegLogic.longitudinal.seconds import _by_origins, _by_paths
from BrainSegLogic.origin import Origin


@pytest.mark.parametrize(
    ("key", "values"),
    [("date", ("2020-01-01", "2022-01-01")), ("study", ("2.25.1", "2.25.2")), ("session", "12")],
)
def test_the_date_the_study_or_the_session_tells(key, values):
    early, late = (Origin(**{key: each}) for each in values)
    assert not _by_origins([early, late], [early, late])
    assert not _by_origins([late, early], [late, early])
    assert _by_origins([early, late], [late, early]) and _by_origins([early, late], [late, late])
    assert bool(_by_origins([Origin(), Origin()], [late, early])) == (key != "study")


def test_a_second_scan_may_be_of_another_day():
    firsts = [Origin(date=each) for each in ("2020-01-01", "2022-01-01")]
    assert not _by_origins(firsts, [Origin(date=each) for each in ("2020-02-01", "2021-12-20")])


def test_the_names_tell():
    def known(*names):
        return [Provenance(Path(name)) for name in names]

    firsts = known("/a/t1_old.nii", "/a/t1_new.nii")
    assert _by_paths(firsts, known("/a/flair_new.nii", "/a/flair_old.nii"))
    assert not _by_paths(firsts, known("/a/flair_old.nii", "/a/flair_new.nii"))
    assert not _by_paths(firsts, known("/a/x.nii", "/a/y.nii"))
