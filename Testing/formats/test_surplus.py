"""Files that hold more voxels than their headers describe."""

import gzip

import pytest
import SimpleITK as sitk

from BrainSegLogic import InputError, read_scan
from BrainSegLogic.formats.notes import notes_of
from Testing.formats.writers import write_afni, write_par_rec
from Testing.support import array, phantom

SCAN = sitk.Cast(phantom(spacing_mm=4.0).scan, sitk.sitkInt16)


@pytest.mark.parametrize("more", [1, 0.1, -0.5])
def test_a_rec_of_another_length_is_refused(tmp_path, more):
    write_par_rec({0: array(SCAN)}, tmp_path / "a.PAR")
    content = (tmp_path / "a.REC").read_bytes()
    (tmp_path / "a.REC").write_bytes((2 * content)[: round((1 + more) * len(content))])
    with pytest.raises(InputError, match=f"describes {len(content):,}"):
        read_scan(tmp_path / "a.PAR")


@pytest.mark.parametrize(
    ("name", "data"),
    [
        *((f"a.{end}", f"a.{end}") for end in ("nii", "nii.gz", "nrrd", "mha")),
        *(("a.hdr", "a.img"), ("a.nhdr", "a.raw"), ("a.mhd", "a.raw"), ("a.HEAD", "a.BRIK")),
    ],
)
def test_other_formats_may_be_padded_but_twice_the_voxels_get_a_warning(tmp_path, name, data):
    def codes_after(more):
        with (tmp_path / data).open("ab") as file:
            file.write(gzip.compress(more) if data.endswith("gz") else more)
        return [note.code for note in notes_of(read_scan(tmp_path / name))]

    (write_afni if name.endswith("HEAD") else sitk.WriteImage)(SCAN, tmp_path / name)
    stored = array(read_scan(tmp_path / name)).nbytes
    assert [codes_after(bytes(512)), codes_after(bytes(stored - 512))] == [[], ["surplus_data"]]
