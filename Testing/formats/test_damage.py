"""Whatever happens to a header, the outcome is an image or an InputError."""

import faulthandler
import gzip
import re
import shutil
import sys

import pytest
import SimpleITK as sitk
from hypothesis import given, settings
from hypothesis import strategies as st

from BrainSegLogic import InputError, read_scan
from BrainSegLogic.scans.grid import Grid
from Testing.formats.dicom_writer import VOXELS, save_enhanced, save_slices
from Testing.formats.writers import WRITERS, compress_dicom, with_itk, write_par_rec

SMALL = VOXELS[:3].astype("int16")
HANG_SECONDS = 300


def write_zip(_, path):
    save_slices(path.with_suffix(""), SMALL)
    shutil.make_archive(path.with_suffix(""), "zip", path.with_suffix(""))


def write_picture(image, path):
    with_itk(sitk.Cast(image[:, :, 0] / 8, sitk.sitkUInt8), path)


FORMATS = WRITERS | {
    "a.PAR": lambda _, path: write_par_rec({0: SMALL}, path),
    "enhanced.dcm": lambda _, path: save_enhanced(path, SMALL),
    "jpeg.dcm": lambda _, path: compress_dicom(save_enhanced(path, SMALL), "JPEG"),
    "jpeg2000.dcm": lambda _, path: compress_dicom(save_enhanced(path, SMALL), "JPEG2000"),
    "a.dcm.gz": lambda _, path: path.write_bytes(
        gzip.compress(save_enhanced(path, SMALL).read_bytes())
    ),
    "a.zip": write_zip,
    **dict.fromkeys(["a.png", "a.jpg", "a.tif", "a.bmp"], write_picture),
}
# The extremes of whole and floating-point numbers, as bytes and as text.
BYTES = st.sampled_from(
    [b"\0", b"\0" * 8, b"\xff" * 4, b"\xff\x7f", b"\0\0\xc0\x7f", b"\0\0\x80\x7f", b"\x80", b"\n"]
) | st.binary(min_size=1, max_size=4)
WORDS = st.sampled_from(
    [b"0", b"-1", b"1", b"7", b"nan", b"inf", b"1e300", b"1e-300", b"9" * 12, b""]
)
DAMAGE = st.tuples(
    st.sampled_from(["overwrite", "overwrite", "number", "number", "insert", "remove", "cut"]),
    st.randoms(use_true_random=True),
    BYTES,
    WORDS,
)


def damaged(content, header_length, damage):
    for kind, random, junk, word in damage:
        at = random.randrange(header_length)
        numbers = list(re.finditer(rb"-?\d[\d.]*", content[:header_length]))
        if kind == "number" and numbers:
            number = random.choice(numbers)
            content = (
                content[: number.start()] + word.ljust(len(number[0])) + content[number.end() :]
            )
        elif kind == "cut":
            content = content[:at]
        else:
            gone = 0 if kind == "insert" else len(junk)
            content = content[:at] + (b"" if kind == "remove" else junk) + content[at + gone :]
    return content


@pytest.fixture
def watchdog():
    """A hang inside a library never comes back to Python, so it has to end the process."""
    faulthandler.dump_traceback_later(HANG_SECONDS, exit=True, file=sys.__stderr__)
    yield
    faulthandler.cancel_dump_traceback_later()


@pytest.mark.parametrize("name", FORMATS)
def test_a_damaged_header_gives_an_image_or_an_input_error(tmp_path, watchdog, name):
    FORMATS[name](sitk.GetImageFromArray(SMALL), tmp_path / name)
    assert read_scan(tmp_path / name).GetNumberOfPixels() in (SMALL.size, SMALL[0].size)
    target = tmp_path / name.replace(".img", ".hdr")
    target = min(target.iterdir()) if target.is_dir() else target
    is_packed = name.endswith((".gz", ".mgz"))
    content = gzip.decompress(target.read_bytes()) if is_packed else target.read_bytes()
    voxels_at = content.find(SMALL[0].tobytes())
    header_length = voxels_at if voxels_at > 0 else len(content)

    @settings(max_examples=25)
    @given(st.lists(DAMAGE, min_size=1, max_size=3))
    def check(damage):
        broken = damaged(content, header_length, damage)
        target.write_bytes(gzip.compress(broken) if is_packed else broken)
        try:
            image = read_scan(tmp_path / name)
        except InputError as error:
            assert str(tmp_path) in str(error)
        else:
            assert image.GetDimension() in (2, 3)
            assert 0 < Grid.of(image).voxel_ml < float("inf")

    check()
