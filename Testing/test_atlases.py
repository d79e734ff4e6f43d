"""A user's atlas is read, or refused with the cause."""

import nibabel
import numpy as np
import pytest
from mne.surface import _get_ico_surface

from BrainSegLogic import InputError
from BrainSegLogic.atlases import read_atlas
from BrainSegLogic.cli.main import main
from BrainSegLogic.cortex.carrying import fsaverage
from BrainSegLogic.request import Request


def volume(path, first=7, second=2_000_000, shift_mm=0, kind="f4"):
    voxels, affine = np.zeros((8, 8, 8), kind), np.diag([4.0, 4, 4, 1])
    voxels[:4, 2:], voxels[4:, 2:], affine[:3, 3] = first, second, shift_mm - 16
    nibabel.save(nibabel.Nifti1Image(voxels, affine), path)
    return path


def annotation(path, labels, names=("unknown", "front", "empty", "back")):
    colours = np.array([(n + 1, 9, 9, 0) for n in range(len(names))])
    nibabel.freesurfer.write_annot(path, labels, colours, names)
    return path


def halves(size=642):
    _, y, z = fsaverage(size)[0].T
    return np.select([z < -0.9, z > 0.9, y > 0], [-1, 0, 1], 3)


def read(path):
    (source,) = Request().with_atlases([path]).atlases
    return read_atlas(source.path, source.sha256)


@pytest.mark.parametrize("order", [5, 7])
def test_fsaverage_has_freesurfers_order(order):
    theirs = _get_ico_surface(order)
    points, faces = fsaverage(len(theirs["rr"]))
    assert np.abs(points - theirs["rr"]).max() < 1e-4 and np.array_equal(faces, theirs["tris"])


def test_a_volume_has_its_numbers_and_the_names_beside_it(tmp_path):
    path = volume(tmp_path / "my atlas.v2.nii.gz")
    before = Request().with_atlases([path])
    assert read(path).regions == {"7": 7, "2000000": 2_000_000}
    (tmp_path / "my atlas.v2.tsv").write_text("index\tname\n7\tRinde ü\n8\tother\n", "utf-8")
    assert read(path).regions == {"Rinde ü": 7, "2000000": 2_000_000}
    after = Request().with_atlases([path, path])
    assert [each.name for each in after.atlases] == ["my_atlas.v2"] and after != before
    assert Request.restored(after.stored()) == after
    (tmp_path / "my atlas.v2.tsv").write_text("index\tname\n7\tsame\n2000000\tsame\n")
    assert read(path).regions == {"same 7": 7, "same 2000000": 2_000_000}


def test_an_annotation_brings_its_other_side_and_only_real_regions(tmp_path):
    left = annotation(tmp_path / "lh.two.parts.annot", halves())
    assert read(left).regions == {"lh-front": 1, "lh-back": 3}
    right = annotation(tmp_path / "rh.two.parts.annot", halves(2562))
    atlas = read(right)
    assert list(atlas.regions) == ["lh-front", "lh-back", "rh-front", "rh-back"]
    assert np.array_equal(atlas.vertices["right"], np.array([0, 3, 0, 4, 0])[halves(2562)])
    assert [each.name for each in Request().with_atlases([left, right]).atlases] == ["two.parts"]


def cut_short(path):
    path.write_bytes(path.read_bytes()[:900])
    return path


def without_names(path):
    path.with_suffix(".csv").write_text("index,colour\n7,red\n")
    return path


WRONG = {
    "is not a file": lambda at: at / "gone.nii",
    "does not hold labels": lambda at: volume(at / "a.nii", 0.4, 0.9),
    "is empty": lambda at: volume(at / "a.nii", 0, 0),
    "lies beside the brain": lambda at: volume(at / "a.nii", shift_mm=128),
    'needs a column "name"': lambda at: without_names(volume(at / "a.nii")),
    "does not tell the side": lambda at: annotation(at / "a.annot", halves()),
    "it has 641 vertices": lambda at: annotation(at / "lh.a.annot", halves()[1:]),
    "is damaged": lambda at: cut_short(annotation(at / "lh.a.annot", halves())),
    "are scattered": lambda at: annotation(at / "lh.a.annot", np.arange(642) % 4),
    "has no region": lambda at: annotation(at / "lh.a.annot", np.zeros(642, int)),
}


@pytest.mark.parametrize("cause", WRONG)
def test_a_wrong_one_is_refused_before_the_scan_is_read(tmp_path, capsys, cause):
    command = ["segment", "no-scan.nii", "-o", str(tmp_path / "out"), "--atlas"]
    assert main([*command, str(WRONG[cause](tmp_path))]) == 2
    assert cause in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_two_of_one_name_one_that_changes_and_a_run_without_cortex_are_refused(tmp_path, capsys):
    path = volume(tmp_path / "a.nii")
    with pytest.raises(InputError, match="Two atlases are called A"):
        Request().with_atlases([path, annotation(tmp_path / "lh.A.annot", halves())])
    with pytest.raises(InputError, match="has changed"):
        read_atlas(path, "0" * 64)
    assert main(["segment", "no-scan.nii", "-o", str(tmp_path), "--no-cortex", "--surfaces"]) == 2
    assert "Leave out --no-cortex" in capsys.readouterr().err
