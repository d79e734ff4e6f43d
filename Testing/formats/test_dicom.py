"""Each frame is placed, scaled and sorted by its own attributes."""

import gzip
import os
import shutil
import subprocess
import sys
import zipfile

import numpy as np
import pytest
import SimpleITK as sitk
from hypothesis import given, settings
from hypothesis import strategies as st
from pydicom import uid

from BrainSegLogic import InputError, read_scan
from BrainSegLogic.formats import integrity
from BrainSegLogic.formats.dicom import sources
from BrainSegLogic.formats.notes import notes_of
from BrainSegLogic.imaging.geometry import affine_of
from BrainSegLogic.scans.grid import Grid
from Testing.formats.dicom_writer import (
    AFFINE_LPS,
    VOXELS,
    frame,
    position,
    save,
    save_enhanced,
    save_slices,
)
from Testing.formats.writers import compress_dicom
from Testing.support import ROOT, array

DEPTH = len(VOXELS)


def assert_is_the_scan(image, voxels=VOXELS):
    np.testing.assert_allclose(array(image), voxels, rtol=1e-6)
    np.testing.assert_allclose(affine_of(image), AFFINE_LPS, atol=1e-4)
    assert notes_of(image) == ()


@settings(max_examples=8)
@given(order=st.permutations(range(DEPTH)), cut=st.integers(1, DEPTH))
def test_frames_in_any_order_and_files_keep_their_place_and_slope(tmp_path_factory, order, cut):
    folder = tmp_path_factory.mktemp("frames")
    for n, part in enumerate(filter(None, (order[:cut], order[cut:]))):
        save_enhanced(folder / str(n), VOXELS[part], [frame(k, 1 + k / 4, -k) for k in part])
    k = np.arange(DEPTH)[:, None, None]
    assert_is_the_scan(read_scan(folder), VOXELS * (1 + k / 4) - k)


def test_echoes_and_phase_in_one_file_are_listed_with_the_magnitude_first(tmp_path):
    kinds = [("PHASE", 3, 2), ("MAGNITUDE", 7.5, 1), ("MAGNITUDE", 3, 0)]
    planes = [VOXELS[k] + n for k in range(DEPTH) for *_, n in kinds]
    frames = [frame(k, echo_ms=ms, component=name) for k in range(DEPTH) for name, ms, _ in kinds]
    path = save_enhanced(tmp_path / "a.dcm", planes, frames)
    listing = "0: magnitude, echo time 3 ms\n  1: magnitude, echo time 7.5 ms\n  2: phase, echo"
    with pytest.raises(InputError, match=f"holds 3 volumes.*--volume.*\n  {listing}"):
        read_scan(path)
    for n in (0, 1):
        assert_is_the_scan(read_scan(path, volume=n), VOXELS + n)
    assert "phase image" in notes_of(read_scan(path, volume=2))[0]


def image_type(*words):
    return {"ImageType": ["ORIGINAL", "PRIMARY", *words]}


@pytest.mark.parametrize(
    ("first", "second", "name"),
    [
        (image_type("M", "ND"), image_type("P", "ND"), "phase"),
        (image_type("M_FFE", "M", "FFE"), image_type("I_FFE", "I", "FFE"), "imaginary"),
        ({"ComplexImageComponent": "MAGNITUDE"}, {"ComplexImageComponent": "REAL"}, "real"),
        ({"EchoTime": 2.5}, {"EchoTime": 12}, "echo time 12 ms"),
        ({"EchoNumbers": 1}, {"EchoNumbers": 2}, "echo 2"),
        ({"InversionTime": 700}, {"InversionTime": 2500}, "inversion time 2500 ms"),
        (image_type("M", "IN_PHASE"), image_type("M", "WATER"), "WATER"),
    ],
)
def test_volumes_of_a_series_are_told_apart_whatever_their_numbers(tmp_path, first, second, name):
    numbers = np.random.default_rng(0).permutation(2 * DEPTH).reshape(2, -1)
    save_slices(tmp_path, VOXELS + 1, numbers=numbers[0], **second)
    save_slices(tmp_path, VOXELS, numbers=numbers[1], **first)
    with pytest.raises(InputError, match=f"\n  1: .*{name}"):
        read_scan(tmp_path)
    assert_is_the_scan(read_scan(tmp_path, volume=0))


def test_attributes_that_drift_from_slice_to_slice_do_not_split_a_volume(tmp_path):
    for k in range(DEPTH):
        save_slices(tmp_path, VOXELS[[k]], [k], [k], EchoTime=3 + k / 100, AcquisitionNumber=k)
    assert_is_the_scan(read_scan(tmp_path))


def test_echoes_that_each_lack_other_slices_are_not_mixed(tmp_path):
    for echo, lost in ((1, 3), (2, 4), (3, 5)):
        paths = save_slices(tmp_path, EchoNumbers=echo)
        for k in range(lost % 3, DEPTH, 3):
            paths[k].unlink()
    with pytest.raises(InputError, match="missing or doubled"):
        read_scan(tmp_path, volume=0)


def test_a_tilted_stack_keeps_the_volume_of_its_voxels(tmp_path):
    for k in range(DEPTH):
        slid = np.add(position(k), [0, 0, 0.75 * k]).tolist()
        save_slices(tmp_path, VOXELS[[k]], [k], [k], ImagePositionPatient=slid)
    image = read_scan(tmp_path)
    assert image.TransformIndexToPhysicalPoint((0, 0, DEPTH - 1)) == pytest.approx(slid)
    assert Grid.of(image).voxel_ml == pytest.approx(1.25 * 1.5 * 2 / 1000, rel=1e-4)


@pytest.mark.parametrize(
    ("places", "numbers"),
    [
        ([0, 1, 2, 3, 4, 5, 6, 8, 10, 12, 14, 16], "by place"),
        ([0, 1, 2, 3, 4, 6, 7, 8, 9, 10, 11, 12], "in a row"),
        ([0, 1, 2, 3, 4, 5, 6.15, 7.3, 8.45, 9.6, 10.75, 11.9], "by place"),
    ],
)
def test_uneven_slices_are_interpolated_to_where_they_belong(tmp_path, places, numbers):
    ramp = np.rint(100 * np.array(places))[:, None, None] + VOXELS[0]
    save_slices(tmp_path, ramp.astype(np.uint16), places, places if numbers == "by place" else None)
    image = read_scan(tmp_path)
    even = np.linspace(0, places[-1], image.GetDepth())
    np.testing.assert_allclose(array(image), 100 * even[:, None, None] + VOXELS[0], atol=0.01)
    last = image.TransformIndexToPhysicalPoint((0, 0, image.GetDepth() - 1))
    assert last == pytest.approx(position(places[-1]))
    assert "interpolated" in notes_of(image)[0]


@pytest.mark.parametrize("lost", [[5], [4, 6], [3, 4, 5]])
def test_lost_files_do_not_pass_for_uneven_slices(tmp_path, lost):
    paths = save_slices(tmp_path)
    for k in lost:
        paths[k].unlink()
    with pytest.raises(InputError, match="missing"):
        read_scan(tmp_path)


@pytest.mark.parametrize("kept", [230, 330, 400, -1])
def test_a_last_slice_that_ends_early_is_not_passed_over(tmp_path, kept):
    path = save_slices(tmp_path)[-1]
    os.truncate(path, kept % path.stat().st_size)
    with pytest.raises(InputError, match=f"{path.name}.*truncated"):
        read_scan(tmp_path)


@pytest.mark.parametrize("kind", ["RGB", "planes of RGB", "YBR_FULL", "PALETTE COLOR"])
def test_grey_stored_as_colour_is_grey(tmp_path, kind):
    grey = (VOXELS // 8).astype(np.uint8)
    tags = {"SamplesPerPixel": 3, "PhotometricInterpretation": "RGB", "PlanarConfiguration": 0}
    stored = np.stack([grey] * 3, axis=-1)
    if kind == "planes of RGB":
        stored = np.stack([grey] * 3, axis=1).reshape(stored.shape)
        tags["PlanarConfiguration"] = 1
    elif kind == "YBR_FULL":
        stored[..., 1:], tags["PhotometricInterpretation"] = 128, kind
    elif kind == "PALETTE COLOR":
        stored, tags = 255 - grey, {"PhotometricInterpretation": kind}
        for colour in ("Red", "Green", "Blue"):
            tags[f"{colour}PaletteColorLookupTableDescriptor"] = [256, 0, 16]
            tags[f"{colour}PaletteColorLookupTableData"] = np.arange(256, dtype="<u2")[
                ::-1
            ].tobytes()
    save_slices(tmp_path, stored, **tags)
    assert_is_the_scan(read_scan(tmp_path), grey)


def test_true_colours_are_averaged_with_a_warning(tmp_path):
    stored = (VOXELS[..., None] // [8, 16, 32]).astype(np.uint8)
    save_slices(tmp_path, stored, SamplesPerPixel=3, PhotometricInterpretation="RGB")
    image = read_scan(tmp_path)
    np.testing.assert_allclose(array(image), stored.mean(axis=-1), rtol=1e-6)
    assert "colours" in notes_of(image)[0]


def test_spare_bits_inverted_grey_and_implicit_syntax(tmp_path):
    save_slices(
        tmp_path,
        (4095 - VOXELS) | 0x4000,
        syntax=uid.ImplicitVRLittleEndian,
        BitsStored=12,
        PhotometricInterpretation="MONOCHROME1",
    )
    assert_is_the_scan(read_scan(tmp_path))


@pytest.mark.parametrize("codec", ["JPEG", "JPEG2000"])
def test_compressed_frames_keep_their_slopes(tmp_path, codec):
    frames = [frame(k, slope=1 + k) for k in range(DEPTH)]
    path = compress_dicom(save_enhanced(tmp_path / "a.dcm", VOXELS, frames), codec)
    assert_is_the_scan(read_scan(path), VOXELS * np.arange(1, DEPTH + 1)[:, None, None])


@pytest.mark.parametrize("lost", [4, 60])
@pytest.mark.parametrize("codec", ["JPEG", "JPEG2000"])
def test_compressed_frames_that_end_early_are_refused(tmp_path, codec, lost):
    path = compress_dicom(save_enhanced(tmp_path / "a.dcm"), codec)
    os.truncate(path, path.stat().st_size - 8 - lost)  # 8 bytes close the list of frames
    with pytest.raises(InputError, match="truncated"):
        read_scan(path)


def test_a_series_of_phase_alone_comes_with_a_warning(tmp_path):
    save_slices(tmp_path, **image_type("P"))
    assert "phase image" in notes_of(read_scan(tmp_path))[0]


def test_frames_without_positions_come_with_a_warning(tmp_path):
    image = read_scan(save(tmp_path / "a.dcm", VOXELS, NumberOfFrames=DEPTH))
    assert (array(image) == VOXELS).all()
    assert "left and right" in notes_of(image)[0]


def gzipped(path):
    packed = path.with_name(f"{path.name}.gz")
    packed.write_bytes(gzip.compress(path.read_bytes()))
    path.unlink()
    return packed


class TestPacked:
    def test_gzipped_files(self, tmp_path):
        for path in save_slices(tmp_path / "slices"):
            gzipped(path)
        assert_is_the_scan(read_scan(tmp_path / "slices"))
        assert_is_the_scan(read_scan(gzipped(save_enhanced(tmp_path / "a.dcm"))))

    def test_a_zip_is_read_without_a_file_being_written(self, tmp_path, monkeypatch):
        paths = save_slices(tmp_path / "in", SeriesNumber=3)
        paths += save_slices(
            tmp_path / "in", VOXELS[:3], SeriesInstanceUID="2.25.8", SeriesNumber=4
        )
        with zipfile.ZipFile(tmp_path / "in.ZIP", "w", zipfile.ZIP_DEFLATED) as archive:
            for n, path in enumerate(paths):
                archive.write(path, f"{'../' * (n % 2)}é/{path.name}")
            archive.writestr("__MACOSX/._1.dcm", bytes(128) + b"DICM")
        shutil.rmtree(tmp_path / "in")
        monkeypatch.setattr("tempfile.mkdtemp", None)
        assert_is_the_scan(read_scan(tmp_path / "in.ZIP", series=3))
        assert os.listdir(tmp_path) == ["in.ZIP"]

    def test_a_zip_without_dicom_says_so(self, tmp_path):
        sitk.WriteImage(sitk.GetImageFromArray(VOXELS), str(tmp_path / "a.nii"))
        with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
            archive.write(tmp_path / "a.nii", "a.nii")
        with pytest.raises(InputError, match="Unpack it"):
            read_scan(tmp_path / "a.zip")

    def test_what_unpacks_to_more_than_the_limit_is_refused(self, tmp_path, monkeypatch):
        path = save_enhanced(tmp_path / "in" / "a.dcm")
        archive = shutil.make_archive(tmp_path / "a", "zip", path.parent)
        for module in (integrity, sources):
            monkeypatch.setattr(module, "MAX_BYTES", VOXELS.nbytes)
        for packed in (archive, gzipped(path)):
            with pytest.raises(InputError, match="limit of 512 million"):
                read_scan(packed)

    def test_a_header_over_the_limit_is_refused(self, tmp_path):
        path = save(tmp_path / "a.dcm", VOXELS, Rows=9000, Columns=9000, NumberOfFrames=9)
        with pytest.raises(InputError, match="limit of 512 million"):
            read_scan(gzipped(path))


def test_a_file_of_zeros_is_not_parsed_to_its_end(tmp_path):
    (tmp_path / "a.dcm").write_bytes(bytes(128) + b"DICM" + bytes(1 << 20))
    with (tmp_path / "a.dcm").open("rb") as file, open(os.dup(file.fileno()), "rb", 0) as twin:
        sources.Source("a.dcm", lambda: twin).dataset(with_pixels=False)
        assert os.lseek(file.fileno(), 0, os.SEEK_CUR) < 1 << 16


def test_nothing_is_called_that_pydicom_4_removes(tmp_path):
    packed = compress_dicom(save_enhanced(tmp_path / "a.dcm"), "JPEG")
    for path in save_slices(tmp_path / "bare", syntax=uid.ImplicitVRLittleEndian):
        content = path.read_bytes()
        path.write_bytes(content[144 + int.from_bytes(content[140:144], "little") :])
    code = (
        "import sys, BrainSegLogic as b; print([b.read_scan(p).GetDepth() for p in sys.argv[1:]])"
    )
    command = [sys.executable, "-c", code, packed, tmp_path / "bare"]
    future = os.environ | {"PYDICOM_FUTURE": "True"}
    assert subprocess.check_output(command, env=future, cwd=ROOT).strip() == b"[12, 12]"
