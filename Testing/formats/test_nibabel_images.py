"""nibabel's images are read as their files would be."""

import nibabel
import numpy as np
import pytest

from BrainSegLogic import InputError, read_scan
from BrainSegLogic.formats.notes import notes_of
from BrainSegLogic.formats.provenance import provenance_of
from BrainSegLogic.imaging.geometry import affine_of
from BrainSegLogic.scans.reading import as_image
from Testing.formats.dicom_writer import AFFINE_LPS, VOXELS
from Testing.support import array

DATA = VOXELS.T.astype(np.int16)


def two_forms():
    image = nibabel.Nifti1Image(DATA, None)
    image.set_qform(AFFINE_LPS, "scanner")
    image.set_sform(np.diag([3, 3, 3, 1]), "mni")
    return image


def moved_since():
    image = nibabel.Nifti1Image(DATA, AFFINE_LPS)
    image.affine[:3, 3] += 9
    return image


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda: nibabel.Nifti1Image(DATA, AFFINE_LPS), "a.nii"),
        (lambda: nibabel.Nifti2Image(DATA[..., None], AFFINE_LPS), "a.nii"),
        (lambda: nibabel.Nifti1Pair(DATA, AFFINE_LPS), "a.img"),
        (lambda: nibabel.Nifti1Image(DATA, None), "a.nii"),
        (lambda: nibabel.MGHImage(DATA, AFFINE_LPS), "a.mgz"),
        (lambda: nibabel.AnalyzeImage(DATA, None), "a.img"),
        (two_forms, "a.nii"),
        (moved_since, "a.nii"),
    ],
)
def test_in_memory_and_loaded_it_is_what_its_file_is(tmp_path, make, name):
    image = make()
    header = image.header.binaryblock
    nibabel.save(make(), tmp_path / name)
    expected = read_scan(tmp_path / name)
    for found in (as_image(source, "scan") for source in (image, nibabel.load(tmp_path / name))):
        assert np.array_equal(array(found), VOXELS)
        np.testing.assert_allclose(affine_of(found), affine_of(expected), atol=1e-4)
        assert notes_of(found) == notes_of(expected)
        assert provenance_of(found).placement == provenance_of(expected).placement
    assert image.header.binaryblock == header


def test_a_mask_of_truth_values_is_read():
    mask = nibabel.Nifti1Image(DATA > 900, AFFINE_LPS, nibabel.Nifti1Header())
    assert np.array_equal(array(as_image(mask, "mask")), VOXELS > 900)


def test_several_volumes_and_a_file_that_has_gone_are_refused(tmp_path):
    with pytest.raises(InputError, match="The scan holds 2 volumes"):
        as_image(nibabel.Nifti1Image(np.stack([DATA, DATA], -1), AFFINE_LPS), "scan")
    nibabel.save(nibabel.Nifti1Image(DATA, AFFINE_LPS), tmp_path / "a.nii")
    loaded = nibabel.load(tmp_path / "a.nii")
    (tmp_path / "a.nii").unlink()
    with pytest.raises(InputError, match="The scan"):
        as_image(loaded, "scan")
