"""Headers that say two things, or too little, or that an editor has been at."""

import codecs
import gzip
import tempfile

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
from hypothesis import given
from hypothesis import strategies as st

from BrainSegLogic import InputError, read_scan
from BrainSegLogic.formats.notes import NO_ORIENTATION, notes_of
from BrainSegLogic.imaging.geometry import RAS_TO_LPS
from BrainSegLogic.output.nifti import write_nifti
from BrainSegLogic.scans.grid import Grid
from BrainSegLogic.scans.masks import mask_on
from BrainSegLogic.scans.reading import files_of
from BrainSegLogic.scans.references import reference_on
from Testing.formats.dicom_writer import VOXELS, save_enhanced
from Testing.formats.writers import WRITERS, affine_of, compress_dicom, write_par_rec
from Testing.support import array

SCANNER = np.array([[0, 0, 2.0, -9], [1.25, 0, 0, 4], [0, -1.5, 0, 6], [0, 0, 0, 1]])
MOVED = nibabel.affines.from_matvec(np.eye(3), [0, 5, 0]) @ SCANNER
ENLARGED = np.diag([1.1, 1.1, 1.1, 1]) @ MOVED
MIRRORED = np.diag([-1, 1, 1, 1]) @ SCANNER
LABELS = (VOXELS % 4).astype(np.uint8)
VERSIONS = [nibabel.Nifti1Image, nibabel.Nifti2Image]


def nifti(path, voxels, qform, sform, codes=(1, 2), kind=nibabel.Nifti1Image):
    image = kind(voxels.T, None)
    image.set_qform(qform, codes[0])
    image.set_sform(sform, codes[1])
    nibabel.save(image, path)
    return path


class TestTwoForms:
    @pytest.mark.parametrize("kind", VERSIONS)
    @pytest.mark.parametrize(
        ("sform", "codes", "wanted", "warning"),
        [
            (SCANNER, (1, 2), SCANNER, None),
            (MOVED, (1, 0), SCANNER, None),
            (MOVED, (0, 4), MOVED, None),
            (MOVED, (1, 1), MOVED, "the position, and the sform was used"),
            (MOVED, (1, 2), SCANNER, "the position, and the qform was used"),
            (ENLARGED, (1, 4), SCANNER, "1.33 times"),
            (ENLARGED, (0, 4), ENLARGED, "sform and pixdim disagree"),
            (MIRRORED, (1, 1), MIRRORED, "left and right"),
            (np.zeros((4, 4)), (1, 1), SCANNER, None),
        ],
    )
    def test_one_rule_for_both_versions(self, tmp_path, kind, sform, codes, wanted, warning):
        image = read_scan(nifti(tmp_path / "a.nii", VOXELS, SCANNER, sform, codes, kind))
        np.testing.assert_allclose(affine_of(image), wanted, atol=1e-5)
        assert [warning in note for note in notes_of(image)] == [True] * bool(warning)

    @pytest.mark.parametrize("codes", [(1, 1), (1, 2), (2, 2)])
    def test_the_rule_is_itks_and_so_slicers(self, tmp_path, codes):
        path = nifti(tmp_path / "a.nii", VOXELS, SCANNER, MOVED, codes)
        itk = affine_of(sitk.ReadImage(str(path)))
        np.testing.assert_allclose(affine_of(read_scan(path)), itk, atol=1e-5)

    @given(angles=st.tuples(*[st.floats(-3.2, 3.2)] * 3), hand=st.sampled_from([1, -1]))
    def test_a_qform_means_what_nibabel_takes_it_for(self, tmp_path_factory, angles, hand):
        turn = nibabel.affines.from_matvec(nibabel.eulerangles.euler2mat(*angles) * hand)
        path = tmp_path_factory.mktemp("qform") / "a.nii"
        nifti(path, VOXELS, turn @ SCANNER, None, (1, 0))
        np.testing.assert_allclose(affine_of(read_scan(path)), turn @ SCANNER, atol=5e-3)

    @pytest.mark.parametrize("sform_code", [1, 2])
    @pytest.mark.parametrize("sform", [MOVED, ENLARGED, MIRRORED])
    @pytest.mark.parametrize("copied", ["qform", "sform", "both"])
    def test_labels_on_the_same_voxels_stay_on_them(self, tmp_path, sform_code, sform, copied):
        scan = read_scan(nifti(tmp_path / "a.nii", VOXELS, SCANNER, sform, (1, sform_code)))
        forms = {"qform": (SCANNER, SCANNER), "sform": (sform, sform), "both": (SCANNER, sform)}
        path = nifti(tmp_path / "labels.nii", LABELS, *forms[copied])
        assert (array(reference_on(scan, path).tissues) == LABELS).all()
        mask = mask_on(scan, path)
        assert (array(mask) == (LABELS > 0)).all()
        assert bool(notes_of(mask)) == (copied == "both")

    @pytest.mark.parametrize(("form", "codes"), [(SCANNER, (1, 1)), (ENLARGED, (0, 2))])
    def test_cropped_labels_follow_the_form_with_their_code(self, tmp_path, form, codes):
        scan = read_scan(nifti(tmp_path / "a.nii", VOXELS, SCANNER, ENLARGED))
        cropped = form @ nibabel.affines.from_matvec(np.eye(3), [0, 0, 2])
        path = nifti(tmp_path / "labels.nii", LABELS[2:], cropped, cropped, codes)
        assert (array(reference_on(scan, path).tissues)[2:] == LABELS[2:]).all()

    @pytest.mark.parametrize("sform_code", [1, 2])
    def test_a_skew_that_no_qform_can_hold_is_kept_and_counted(self, tmp_path, sform_code):
        skewed = SCANNER.copy()
        skewed[1, 2] = 0.8
        image = read_scan(nifti(tmp_path / "a.nii", VOXELS, skewed, skewed, (1, sform_code)))
        write_nifti(tmp_path / "b.nii.gz", image)
        for each in (image, read_scan(tmp_path / "b.nii.gz")):
            np.testing.assert_allclose(affine_of(each), skewed, atol=1e-5)
            assert notes_of(each) == ()
            assert Grid.of(each).voxel_ml == pytest.approx(2 * 1.25 * 1.5 / 1000, rel=1e-4)


def test_a_scan_that_is_named_as_warped_to_a_template_gives_a_warning(tmp_path):
    path = nifti(tmp_path / "sub-1_space-MNI152Lin_T1w.nii", VOXELS, SCANNER, SCANNER)
    assert "template MNI152Lin" in notes_of(read_scan(path))[0]


NRRD = ["NRRD0004", "type: ushort", "dimension: 3", "sizes: 8 10 12", "endian: little"]
NRRD_PLACE = ["space: RAS", "space directions: (0,1.25,0) (0,0,-1.5) (2,0,0)"]
NRRD_PLACE += ["space origin: (-9,4,6)"]
META = ["NDims = 3", "DimSize = 8 10 12", "ElementType = MET_USHORT", "ElementSpacing = 1.25 1.5 2"]
META_PLACE = ["TransformMatrix = 0 -1 0 0 0 -1 -1 0 0", "Offset = 9 -4 6"]
DETACHED = {
    "a.nhdr": [*NRRD, *NRRD_PLACE, "encoding: raw", "data file: {}"],
    "a.mhd": [*META, *META_PLACE, "ElementDataFile = {}"],
}
EDITS = {
    "byte-order mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "UTF-16": lambda text: text.encode("utf-16"),
    "Western code page": lambda text: text.encode("cp1252"),
    "trailing spaces": lambda text: text.replace("\n", " \t\n").encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "blank lines": lambda text: text.replace("\n", "\n\n").encode(),
}


def assert_is_the_scan(image):
    assert (array(image) == VOXELS).all()
    np.testing.assert_allclose(affine_of(image), SCANNER, atol=1e-6)
    assert notes_of(image) == ()


@pytest.mark.parametrize("edit", EDITS)
@pytest.mark.parametrize("name", DETACHED)
def test_a_text_header_survives_an_editor(tmp_path, name, edit):
    VOXELS.tofile(tmp_path / "José 1.raw")
    (tmp_path / name).write_bytes(
        EDITS[edit]("\n".join([*DETACHED[name], ""]).format("José 1.raw"))
    )
    assert_is_the_scan(read_scan(tmp_path / name))


@pytest.mark.parametrize("listed", [False, True])
@pytest.mark.parametrize("name", DETACHED)
def test_a_header_may_name_a_file_per_slice(tmp_path, name, listed):
    slices = [tmp_path / f"s{k + 1:02}.raw" for k in range(len(VOXELS))]
    for plane, path in zip(VOXELS, slices, strict=True):
        plane.tofile(path)
    names = "\n".join(["LIST", *(path.name for path in slices)]) if listed else "s%02d.raw 1 12 1"
    (tmp_path / name).write_text("\n".join(DETACHED[name]).format(names))
    assert_is_the_scan(read_scan(tmp_path / name))
    assert files_of(tmp_path / name) == [tmp_path / name, *slices]
    slices[5].unlink()
    with pytest.raises(InputError, match=r"needs s06\.raw"):
        read_scan(tmp_path / name)


@pytest.mark.parametrize("end", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("name", "lines", "content"),
    [
        ("a.nrrd", ["encoding: gzip", "note:=é", ""], gzip.compress(VOXELS.tobytes())),
        ("a.nrrd", ["encoding: raw", "byte skip: -1", ""], b"junk" + VOXELS.tobytes()),
        ("a.nrrd", ["encoding: raw", "line skip: 1", ""], b"junk\n" + VOXELS.tobytes()),
        ("a.nrrd", ["encoding: text", ""], " ".join(map(str, VOXELS.ravel())).encode()),
        ("a.mha", ["ElementByteOrderMSB = True"], VOXELS.byteswap().tobytes()),
        ("a.mha", ["HeaderSize = -1"], b"junk" + VOXELS.tobytes()),
        ("a.mha", ["BinaryData = False"], " ".join(map(str, VOXELS.ravel())).encode()),
    ],
    ids=["gzip", "last bytes", "line skip", "text", "big-endian", "last bytes", "text"],
)
def test_the_ways_of_attaching_voxels(tmp_path, name, lines, content, end):
    if name == "a.nrrd":
        lines = [*NRRD, *NRRD_PLACE, *lines]
    else:
        lines = [*META, *META_PLACE, *lines, "ElementDataFile = LOCAL"]
    (tmp_path / name).write_bytes(codecs.BOM_UTF8 + end.join([*lines, ""]).encode() + content)
    assert_is_the_scan(read_scan(tmp_path / name))


@pytest.mark.parametrize(
    ("name", "lines"),
    [
        ("a.nrrd", ["spacings: 1.25 1.5 2"]),
        ("a.nrrd", ["space dimension: 3", *NRRD_PLACE[1:]]),
        ("a.nrrd", ["space: 3D-right-handed", *NRRD_PLACE[1:]]),
        ("a.mha", []),
        ("a.mha", ["TransformMatrix = 1 0 0 0 1 0 0 0 1", "AnatomicalOrientation = ???"]),
    ],
)
def test_a_header_without_orientation_warns_of_left_and_right(tmp_path, name, lines):
    if name == "a.nrrd":
        lines = [*NRRD, *lines, "encoding: raw", ""]
    else:
        lines = [*META, *lines, "ElementDataFile = LOCAL"]
    (tmp_path / name).write_bytes("\n".join([*lines, ""]).encode() + VOXELS.tobytes())
    image = read_scan(tmp_path / name)
    assert (image.GetSpacing(), notes_of(image)) == ((1.25, 1.5, 2), (NO_ORIENTATION,))


def test_par_rec_is_scaled_placed_and_listed_with_the_magnitude_first(tmp_path):
    write_par_rec({3: VOXELS // 2, 0: VOXELS}, tmp_path / "a", slope=2.5)
    with pytest.raises(InputError, match="0: magnitude\n  1: phase"):
        read_scan(tmp_path / "a.PAR")
    image = read_scan(tmp_path / "a.REC", volume=0)
    assert (array(image) == 2.5 * VOXELS).all()
    np.testing.assert_allclose((RAS_TO_LPS @ affine_of(image))[:3, :3], np.diag([2, 3, 4]))


@pytest.mark.parametrize("name", [*WRITERS, "a.png", "jpeg.dcm"])
def test_itk_gets_only_ascii_paths_though_home_and_temporary_folder_are_not(
    tmp_path, monkeypatch, name
):
    """As far as the fault of ITK on Windows can be acted out on another system."""
    (tmp_path / "plain").mkdir()
    voxels = VOXELS[0] if name == "a.png" else VOXELS.astype(np.int16)
    if name == "jpeg.dcm":
        compress_dicom(save_enhanced(tmp_path / "plain" / name), "JPEG")
    else:
        WRITERS.get(name, WRITERS["one.nii"])(
            sitk.GetImageFromArray(voxels), tmp_path / "plain" / name
        )
    home = (tmp_path / "plain").rename(tmp_path / "José")
    set_name = sitk.ImageFileReader.SetFileName

    def set_ascii_name(reader, path):
        return set_name(reader, path.encode("ascii").decode())

    def deny(*_):
        raise PermissionError("links need a privilege")

    monkeypatch.setattr(tempfile, "tempdir", str(home))
    monkeypatch.setattr(sitk.ImageFileReader, "SetFileName", set_ascii_name)
    monkeypatch.setattr("pathlib.Path.symlink_to", deny)
    assert np.sort(array(read_scan(home / name)), None).tolist() == np.sort(voxels, None).tolist()
