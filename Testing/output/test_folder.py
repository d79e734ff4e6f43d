import json
import signal
import sys
from pathlib import Path

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
from hypothesis import given
from hypothesis import strategies as st

from BrainSegLogic import InputError, read_scan
from BrainSegLogic.formats.provenance import provenance_of
from BrainSegLogic.labels.tissues import TISSUES
from BrainSegLogic.options import Option, options_of
from BrainSegLogic.output.folder import check_folder, write_outputs
from BrainSegLogic.output.nifti import write_nifti
from BrainSegLogic.output.run_record import recorded_files
from BrainSegLogic.output.seg_nrrd import write_segmentation
from BrainSegLogic.output.staging import staged
from BrainSegLogic.request import Request
from BrainSegLogic.runtime.progress import Steps
from Testing.formats.writers import affine_of
from Testing.support import array, asked, phantom


def contents(folder):
    return {str(p.relative_to(folder)): p.is_file() and p.read_bytes() for p in folder.rglob("*")}


@pytest.fixture
def write(phantom_result):
    def write(folder, with_maps=False):
        options = options_of(maps=with_maps)
        return write_outputs(folder, asked(phantom_result, options=options), Steps())

    return write


@pytest.fixture
def earlier(tmp_path):
    """A folder with the results of an earlier run, and a file of the user's."""
    for name in ("run.json", "labels", "old map", "notes"):
        (tmp_path / name).write_text("old")
    return tmp_path


def replace_results(folder, inputs=()):
    with staged(folder, "run.json", ["old map"], inputs) as staging:
        for name in ("run.json", "labels"):
            (staging / name).write_text("new")


NEW = {"run.json": b"new", "labels": b"new", "notes": b"old"}


def test_a_second_run_leaves_nothing_of_the_first_but_spares_other_files(tmp_path, write):
    write(tmp_path, with_maps=True)
    (tmp_path / "notes.txt").touch()
    record = write(tmp_path)
    assert set(contents(tmp_path)) == {*record["files"], "notes.txt"}
    assert "gm.nii.gz" not in record["files"]
    assert json.loads((tmp_path / "run.json").read_text())["format_version"] == 1

    record["files"] += ["../elsewhere", "..", str(tmp_path / "notes.txt"), 7]
    (tmp_path / "run.json").write_text(json.dumps(record))
    assert recorded_files(tmp_path) == record["files"][:-4]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
@pytest.mark.parametrize("exists", [False, True])
def test_a_full_disk_changes_nothing(earlier, write, exists):
    import resource

    before, limits = contents(earlier), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, limits[1]))
    try:
        with pytest.raises(InputError, match="Cannot write"):
            write(earlier if exists else earlier / "new" / "out")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert contents(earlier) == before


@pytest.mark.parametrize("kind", [sitk.sitkUInt8, sitk.sitkInt16])
def test_itk_finds_the_grid_and_the_segments_in_a_segmentation(tmp_path, kind):
    labels = sitk.Cast(sitk.DICOMOrient(phantom().truth[:, :, 30:40], "PIR"), kind)
    labels.SetSpacing((0.9, 1.2, 3))
    write_segmentation(tmp_path / "a.seg.nrrd", labels, TISSUES)
    written = sitk.ReadImage(tmp_path / "a.seg.nrrd")
    np.testing.assert_array_equal(array(written), array(labels), strict=True)
    np.testing.assert_allclose(affine_of(written), affine_of(labels))
    assert written.GetMetaData("Segment2_LabelValue") == "3"


def test_itk_is_never_asked_to_write_a_path(tmp_path, monkeypatch, write):
    for name in ("WriteImage", "ImageFileWriter", "ReadImage"):
        monkeypatch.delattr(sitk, name)
    assert set(write(tmp_path / "José", with_maps=True)["files"]) == set(
        contents(tmp_path / "José")
    )


@pytest.fixture
def ctrl_c():
    """A shell starts its background jobs with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_while_writing_changes_nothing(earlier, ctrl_c):
    before = contents(earlier)
    with pytest.raises(KeyboardInterrupt), staged(earlier, "run.json") as staging:
        (staging / "labels").write_text("half")
        ctrl_c()
    assert contents(earlier) == before


def test_ctrl_c_while_files_are_exchanged_waits_until_all_are_in_place(
    earlier, monkeypatch, ctrl_c
):
    move = Path.replace
    monkeypatch.setattr(Path, "replace", lambda *paths: (ctrl_c(), move(*paths)))
    with pytest.raises(KeyboardInterrupt):
        replace_results(earlier)
    assert contents(earlier) == NEW


@pytest.mark.parametrize("failing", range(5))
def test_a_move_that_fails_brings_the_earlier_results_back(earlier, monkeypatch, failing):
    before, move, calls = contents(earlier), Path.replace, iter(range(99))

    def flaky(source, target):
        if next(calls) == failing:
            raise PermissionError(13, "The file is open in another program")
        return move(source, target)

    monkeypatch.setattr(Path, "replace", flaky)
    with pytest.raises(InputError, match="another program"):
        replace_results(earlier)
    assert contents(earlier) == before


@pytest.mark.parametrize("name", ["labels", "old map"])
def test_an_input_is_neither_replaced_nor_removed(earlier, name):
    before = contents(earlier)
    with pytest.raises(InputError, match="is an input"):
        replace_results(earlier, [earlier / name])
    assert contents(earlier) == before


def test_what_a_killed_run_left_is_removed_by_the_next(earlier):
    killed = staged(earlier, "run.json")
    (killed.__enter__() / "labels").write_text("half")
    replace_results(earlier)
    assert contents(earlier) == NEW


@pytest.mark.parametrize("options", [Option.ALL, Option.ALL & ~Option.DICOM])
def test_checking_a_folder_leaves_no_trace(tmp_path, options):
    if Option.DICOM in options:
        pytest.importorskip("highdicom")
    check_folder(
        tmp_path / "new" / "out", Request(options=options).with_files(scan=Path("head.nii"))
    )
    assert contents(tmp_path) == {}


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("kind", [nibabel.Nifti1Image, nibabel.Nifti2Image])
def test_labels_keep_a_niftis_qform_sform_and_codes(tmp_path, kind, order):
    sheared = affine_of(phantom().scan)
    sheared[0, 1] = 0.1
    source = kind(array(phantom().truth).T, None, kind.header_class(endianness=order))
    source.set_sform(sheared, "mni")
    source.set_qform(np.diag([2, 2, 2, 1]), "scanner")
    nibabel.save(source, tmp_path / "in.nii")
    image = read_scan(tmp_path / "in.nii")
    write_nifti(tmp_path / "out.nii.gz", image, provenance_of(image).placement)
    written = nibabel.load(tmp_path / "out.nii.gz")
    assert (np.asarray(written.dataobj) == np.asarray(source.dataobj)).all()
    assert (written.header["sform_code"], written.header["qform_code"]) == (4, 1)
    np.testing.assert_allclose(written.get_sform(), sheared, atol=1e-5)
    np.testing.assert_allclose(written.get_qform(), source.get_qform(), atol=1e-5)


@pytest.mark.parametrize("flat", [False, True])
def test_labels_of_other_formats_come_back_on_their_grid(tmp_path, flat):
    image = phantom().truth[:, :, 40] if flat else sitk.DICOMOrient(phantom().truth, "PIR")
    write_nifti(tmp_path / "out.nii.gz", image)
    written = sitk.ReadImage(tmp_path / "out.nii.gz")
    assert (array(written) == array(image)).all()
    for part in ("GetSpacing", "GetOrigin", "GetDirection"):
        assert getattr(written, part)() == pytest.approx(getattr(image, part)(), abs=1e-4)


@given(
    angles=st.tuples(*[st.sampled_from([0, 0.3, -1.1, np.pi / 2, np.pi])] * 3),
    mirror=st.sampled_from([1, -1]),
    kind=st.sampled_from(["uint8", "int16", "int32", "uint32", "int64", "float32", "float64"]),
)
def test_nibabel_finds_the_same_grid_in_qform_and_sform(tmp_path_factory, angles, mirror, kind):
    image = sitk.GetImageFromArray(np.arange(24, dtype=kind).reshape(2, 3, 4))
    turn = np.reshape(sitk.Euler3DTransform((0, 0, 0), *angles).GetMatrix(), (3, 3))
    image.SetDirection((turn * [mirror, 1, 1]).ravel().tolist())
    image.SetSpacing((0.9, 1.2, 3))
    image.SetOrigin((10, -20, 30))
    path = tmp_path_factory.mktemp("nifti") / "out.nii.gz"
    write_nifti(path, image)
    written = nibabel.load(path)
    np.testing.assert_array_equal(np.asarray(written.dataobj).T, array(image), strict=True)
    for form in (written.get_sform(), written.get_qform()):
        np.testing.assert_allclose(form, affine_of(image), atol=2e-3)
