import gzip
import os
import shutil
import struct
import subprocess
import sys

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk

from BrainSegLogic import InputError, read_scan
from BrainSegLogic.formats.files import stem_of, suffix_of
from BrainSegLogic.scans.reading import files_of
from BrainSegLogic.scans.scan import load_scan
from Testing.formats.writers import WRITERS, affine_of, write_dicom
from Testing.support import ROOT, array, like, phantom

MARKER_LPS = (50.0, 10.0, 20.0)  # on the patient's left
MARKER = 2000


@pytest.fixture(scope="module")
def head():
    """Whole numbers, which every format keeps, with a bright spot on the left."""
    scan = sitk.Cast(phantom(spacing_mm=4.0).scan, sitk.sitkInt16)
    scan[scan.TransformPhysicalPointToIndex(MARKER_LPS)] = MARKER
    return scan


def marker_of(image):
    index = np.unravel_index(array(image).argmax(), image.GetSize()[::-1])[::-1]
    return image.TransformIndexToPhysicalPoint([int(n) for n in index])


def tilted(image):
    image = sitk.Image(image)
    turn = np.reshape(sitk.Euler3DTransform((0, 0, 0), 0.2, -0.1, 0.15).GetMatrix(), (3, 3))
    image.SetDirection((turn @ np.reshape(image.GetDirection(), (3, 3))).ravel().tolist())
    return image


@pytest.mark.parametrize("order", ["RAS", "LAS", "PIR"])
@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_working_voxels_and_keeps_left_and_right(
    head, tmp_path, name, order
):
    stored = tilted(sitk.DICOMOrient(head, order))
    WRITERS[name](stored, tmp_path / name)
    read = read_scan(tmp_path / name)
    assert marker_of(read) == pytest.approx(marker_of(stored), abs=0.01)
    scan, clean = load_scan(read), load_scan(head)
    np.testing.assert_array_equal(scan.voxels, clean.voxels)
    assert scan.grid.spacing_mm == pytest.approx(clean.grid.spacing_mm, rel=1e-5)
    assert scan.warnings == ()


@pytest.mark.parametrize("case", [str.upper, str.title])
@pytest.mark.parametrize("name", WRITERS)
def test_extensions_in_any_case_and_any_letters_in_the_path(head, tmp_path, name, case):
    (tmp_path / "plain").mkdir()
    WRITERS[name](head, tmp_path / "plain" / name)
    path = (tmp_path / "plain").rename(tmp_path / "Größe 脑 %d") / name
    path = path.rename(path.with_name(stem_of(path) + case(suffix_of(path))))
    assert marker_of(read_scan(path)) == pytest.approx(marker_of(head), abs=0.01)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have no such names")
@pytest.mark.parametrize("name", WRITERS)
def test_a_path_in_a_legacy_encoding(head, tmp_path, name):
    (tmp_path / "plain").mkdir()
    WRITERS[name](head, tmp_path / "plain" / name)
    folder = (tmp_path / "plain").rename(tmp_path / os.fsdecode(b"M\xfcller"))
    assert marker_of(read_scan(folder / name)) == pytest.approx(marker_of(head), abs=0.01)


@pytest.mark.parametrize("kept", [0, 0.001, 0.5, 0.98])
@pytest.mark.parametrize("name", [name for name in WRITERS if name != "dicom"])
def test_a_truncated_file_is_refused(head, tmp_path, name, kept):
    WRITERS[name](head, tmp_path / name)
    voxels = max(files_of(tmp_path / name), key=os.path.getsize)
    os.truncate(voxels, int(kept * voxels.stat().st_size))
    with pytest.raises(InputError, match=r"truncated|empty"):
        read_scan(tmp_path / name)


@pytest.mark.parametrize("place", [0.5, 0.99])
@pytest.mark.parametrize(
    "name", ["one.nii.gz", "two.nii.gz", "packed.nrrd", "packed.mha", "freesurfer.mgz"]
)
def test_one_wrong_byte_in_a_compressed_file_is_noticed(head, tmp_path, name, place):
    WRITERS[name](head, tmp_path / name)
    content = bytearray((tmp_path / name).read_bytes())
    content[int(place * len(content))] ^= 0x10
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match="corrupt"):
        read_scan(tmp_path / name)


def test_a_compressed_nifti_is_not_confused_with_a_plain_one_beside_it(head, tmp_path):
    sitk.WriteImage(head, tmp_path / "a.nii.gz")
    sitk.WriteImage(head * 0, tmp_path / "a.nii")
    assert (array(read_scan(tmp_path / "a.nii.gz")) == array(head)).all()


@pytest.mark.parametrize(("written", "named"), [("a.nii", "b.nii.gz"), ("a.nii.gz", "b.nii")])
def test_a_wrong_gz_in_the_name_does_no_harm(head, tmp_path, written, named):
    sitk.WriteImage(head, tmp_path / written)
    assert (array(read_scan((tmp_path / written).rename(tmp_path / named))) == array(head)).all()


def test_plain_analyze_is_read_by_its_convention_with_a_warning(head, tmp_path):
    stored = sitk.DICOMOrient(head, "LAS")
    nibabel.save(nibabel.AnalyzeImage(array(stored).T, affine_of(stored)), tmp_path / "a.hdr")
    scan = load_scan(tmp_path / "a.img")
    np.testing.assert_array_equal(scan.voxels, load_scan(head).voxels)
    assert "left and right" in scan.warnings[0]
    (tmp_path / "a.img").unlink()
    with pytest.raises(InputError, match=r"needs a\.img"):
        read_scan(tmp_path / "a.hdr")


def test_a_qform_and_an_sform_of_opposite_hands_give_a_warning(head, tmp_path):
    nifti = nibabel.Nifti1Image(array(head).T, affine_of(head))
    nifti.set_qform(np.diag([-1, 1, 1, 1]) @ affine_of(head), 1, update_affine=False)
    nibabel.save(nifti, tmp_path / "a.nii")
    assert "disagree on left and right" in load_scan(tmp_path / "a.nii").warnings[0]


def test_axes_that_are_not_quite_at_right_angles_are_kept(head, tmp_path):
    affine = affine_of(head)
    affine[0, 1] = 0.04
    nibabel.save(nibabel.Nifti1Image(array(head).T, affine), tmp_path / "a.nii")
    np.testing.assert_allclose(affine_of(read_scan(tmp_path / "a.nii")), affine, atol=1e-4)


@pytest.mark.parametrize("kind", [nibabel.Nifti1Image, nibabel.Nifti2Image])
def test_slope_intercept_byte_order_and_trailing_axes(head, tmp_path, kind):
    header = kind.header_class(endianness=">")
    nifti = kind(array(head).T[..., None, None], affine_of(head), header, dtype=np.int16)
    nifti.header.set_slope_inter(0.5, -300)
    nibabel.save(nifti, tmp_path / "a.nii")
    np.testing.assert_array_equal(array(read_scan(tmp_path / "a.nii")), array(head) / 2 - 300)


@pytest.mark.parametrize("name", ["a.nii", "a.nrrd", "a.mha"])
def test_grey_saved_as_rgb_is_grey(head, tmp_path, name):
    grey = sitk.Cast(head / 8, sitk.sitkUInt8)
    sitk.WriteImage(sitk.Compose([grey] * 3), tmp_path / name)
    assert (array(read_scan(tmp_path / name)) == array(grey)).all()


def test_a_complex_scan_gives_its_magnitude(head, tmp_path):
    sitk.WriteImage(like((array(head) * 1j).astype(np.complex64), head), tmp_path / "a.nii")
    assert (array(read_scan(tmp_path / "a.nii")) == array(head)).all()


@pytest.mark.parametrize("channels", [1, 3, 4])
@pytest.mark.parametrize("name", ["a.PNG", "a.tif"])
def test_a_picture_is_a_slice_with_a_warning(tmp_path, name, channels):
    grey = sitk.Cast(phantom().scan[:, :, 45] / 8, sitk.sitkUInt8)
    grey = sitk.GetImageFromArray(array(grey))
    sitk.WriteImage(sitk.Compose([grey] * channels), tmp_path / name)
    scan = load_scan(tmp_path / name)
    assert scan.voxels.shape[0] == 1
    assert "picture file" in scan.warnings[0]
    back = array(scan.grid.image(scan.scale.to_input(scan.voxels)))
    np.testing.assert_allclose(back, array(grey), atol=1e-3)


@pytest.mark.parametrize("name", ["a.png", "a.jpg", "a.tif", "a.bmp"])
def test_a_truncated_picture_is_refused(tmp_path, name):
    sitk.WriteImage(sitk.Cast(phantom().scan[:, :, 45] / 8, sitk.sitkUInt8), tmp_path / name)
    os.truncate(tmp_path / name, (tmp_path / name).stat().st_size * 2 // 3)
    with pytest.raises(InputError, match="truncated"):
        read_scan(tmp_path / name)


@pytest.mark.parametrize("count", [2, 3, 6])
@pytest.mark.parametrize("name", ["one.nii.gz", "two.nii", "a.mgz", "a.nrrd"])
def test_a_time_series_is_refused_until_a_volume_is_chosen(head, tmp_path, name, count):
    volumes = [head + n for n in range(count)]
    if name == "a.nrrd":
        sitk.WriteImage(sitk.JoinSeries(volumes), tmp_path / name)
    else:
        kind = {"one": nibabel.Nifti1Image, "two": nibabel.Nifti2Image, "a.m": nibabel.MGHImage}
        voxels = np.array([array(volume) for volume in volumes]).T
        nibabel.save(kind[name[:3]](voxels, affine_of(head)), tmp_path / name)
    with pytest.raises(InputError, match=f"holds {count} volumes.*--volume"):
        read_scan(tmp_path / name)
    with pytest.raises(InputError, match="no volume 6"):
        read_scan(tmp_path / name, volume=6)
    chosen = read_scan(tmp_path / name, volume=1)
    assert (array(chosen) == array(volumes[1])).all()
    assert marker_of(chosen) == pytest.approx(marker_of(head), abs=0.01)


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_a_header_over_the_limit_is_refused_before_the_voxels_are_read(tmp_path):
    for kind, name in ((nibabel.Nifti1Header, "one.nii"), (nibabel.Nifti2Header, "two.nii")):
        header = kind()
        header.set_data_shape((801, 800, 800))
        (tmp_path / name).write_bytes(header.binaryblock + bytes(4))
        os.truncate(tmp_path / name, 4 * 801 * 800 * 800 + 1000)  # sparse
    (tmp_path / "a.mgz").write_bytes(gzip.compress(struct.pack(">7ih", 1, *[2000] * 3, 1, 3, 0, 1)))
    (tmp_path / "a.nrrd").write_text(
        "NRRD0004\ntype: float\ndimension: 3\nsizes: 9000 9000 9000\n"
        "endian: little\nencoding: raw\n\n"
    )
    (tmp_path / "a.mha").write_text(
        "NDims = 3\nDimSize = 900 900 900\nElementType = MET_FLOAT\nElementDataFile = LOCAL\n"
    )
    code = (
        "import sys, BrainSegLogic as b\n"
        "for path in sys.argv[1:]:\n"
        "    try: b.read_scan(path)\n"
        "    except b.InputError as error: print(error)\n"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    command = [sys.executable, "-c", code, *tmp_path.iterdir()]
    *messages, peak_kb = (
        subprocess.check_output(command, cwd=ROOT).decode(errors="replace").splitlines()
    )
    assert ["limit of 512 million" in message for message in messages] == [True] * 5
    assert int(peak_kb) < 500_000


def test_without_nibabel_nifti_is_read_and_mgz_says_what_to_install(head, tmp_path, monkeypatch):
    for name in ("one.nii.gz", "freesurfer.mgz"):
        WRITERS[name](head, tmp_path / name)
    monkeypatch.setitem(sys.modules, "nibabel", None)
    assert read_scan(tmp_path / "one.nii.gz").GetSize() == head.GetSize()
    with pytest.raises(InputError, match="pip install nibabel"):
        read_scan(tmp_path / "freesurfer.mgz")


class TestDicom:
    def test_stray_files_and_copies_are_passed_over(self, head, tmp_path):
        paths = write_dicom(head, tmp_path / "study" / "series")
        shutil.copy(paths[3], tmp_path / "copy.dcm")
        (tmp_path / "notes.txt").write_text("T1")
        (tmp_path / "empty.dcm").touch()
        (tmp_path / "DICOMDIR").write_bytes(bytes(128) + b"DICM")
        sitk.WriteImage(head, tmp_path / "converted.nii")
        sitk.WriteImage(sitk.Image(16, 16, sitk.sitkUInt8), tmp_path / "screen.dcm")
        assert (array(read_scan(tmp_path)) == array(head)).all()

    def test_several_series_are_listed_and_one_can_be_chosen(self, head, tmp_path):
        write_dicom(head, tmp_path, 3)
        write_dicom(head[:, :, :5], tmp_path, 12, "scout")
        with pytest.raises(
            InputError, match=r"--series.*\n  3: t1_mprage.*\n  12: scout, 5 slices"
        ):
            read_scan(tmp_path)
        with pytest.raises(InputError, match="no series 4"):
            read_scan(tmp_path, series=4)
        assert read_scan(tmp_path, series=3).GetSize() == head.GetSize()
        assert read_scan(tmp_path, series="scout").GetDepth() == 5

    def test_time_points_are_not_stacked(self, head, tmp_path):
        for time_point in (1, 2):
            write_dicom(head + time_point, tmp_path, time_point=time_point)
        with pytest.raises(InputError, match="2 volumes"):
            read_scan(tmp_path)
        assert (array(read_scan(tmp_path, volume=1)) == array(head) + 2).all()

    def test_a_missing_slice_is_refused(self, head, tmp_path):
        write_dicom(head, tmp_path)[20].unlink()
        with pytest.raises(InputError, match="missing"):
            read_scan(tmp_path)

    @pytest.mark.parametrize("lost", [50, 2000])
    @pytest.mark.parametrize("index", [0, 20])
    def test_a_truncated_slice_is_refused(self, head, tmp_path, index, lost):
        path = write_dicom(head, tmp_path)[index]
        os.truncate(path, path.stat().st_size - lost)
        with pytest.raises(InputError, match=f"{path.name}.*truncated"):
            read_scan(tmp_path)
