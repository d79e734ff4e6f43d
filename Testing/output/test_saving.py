"""``result.save``, and what ``run.json`` says of the person and the weights."""

import json
import pickle
from pathlib import Path

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk

from BrainSegLogic import InputError, read_scan, segment
from BrainSegLogic.cli.main import main
from BrainSegLogic.imaging.geometry import affine_of
from BrainSegLogic.inference.weights import shipped_weights
from Testing.formats.dicom_writer import save_slices
from Testing.scans.test_origin import PATIENT
from Testing.support import array, phantom


@pytest.fixture(autouse=True)
def scan(tmp_path, monkeypatch, preparations):
    monkeypatch.chdir(tmp_path)
    sitk.WriteImage(phantom().scan, "t1.nii")
    image = nibabel.load("t1.nii", mmap=False)
    image.set_sform(image.affine, "mni")
    nibabel.save(image, "t1.nii")


def contents(folder):
    paths = [*Path(folder).iterdir(), *Path(folder).glob("stats/*")]
    files = {path.name: path.read_bytes() for path in paths if path.is_file()}
    record = json.loads(files["run.json"]) | {"seconds": None}
    record["inputs"].pop("sha256", None)  # an image may have changed since its file was read
    record["request"]["scan"].pop("sha256")
    return files | {"run.json": record}


def test_it_writes_the_commands_folder_from_any_kind_of_scan():
    assert main(["segment", "t1.nii", "-o", "command"]) == 0
    for source in ("t1.nii", read_scan("t1.nii"), nibabel.load("t1.nii")):
        segment(source).save("saved")
        assert contents("saved") == contents("command")
    assert nibabel.load("saved/labels.nii.gz").header["sform_code"] == 4
    assert contents("saved")["run.json"]["weights"] == {
        name: shipped_weights(name).sha256 for name in ("anatomy", "lesions", "parcels")
    }


def test_a_result_outlives_its_scan_and_travels_to_another_process(monkeypatch, tmp_path):
    image = read_scan("t1.nii")
    first, second = segment(image), segment(image)
    first.save("first")
    image *= 0
    Path("t1.nii").unlink()
    monkeypatch.chdir("first")
    pickle.loads(pickle.dumps(second)).save(tmp_path / "second")
    assert contents(tmp_path / "second") == contents(".")


def test_an_image_that_was_moved_since_its_reading_is_saved_where_it_lies():
    image = read_scan("t1.nii")
    image.SetOrigin((1, 2, 3))
    segment(image).save("out")
    np.testing.assert_allclose(affine_of(read_scan("out/labels.nii.gz")), affine_of(image))


def test_an_image_without_a_file_has_no_name(phantom_result):
    phantom_result.save("out")
    record = contents("out")["run.json"]
    assert (record["scan"], record["inputs"]) == ("", {})
    with pytest.raises(InputError, match="empty"):
        phantom_result.save("")


@pytest.mark.parametrize("read", [str, read_scan, nibabel.load])
def test_it_never_replaces_an_input(phantom_result, read):
    phantom_result.save("out")
    before = contents("out")
    with pytest.raises(InputError, match="is an input"):
        segment("t1.nii", mask=read("out/labels.nii.gz")).save("out")
    assert contents("out") == before


def test_the_origin_is_recorded_but_no_name_or_birth_date(run_batch):
    coronal = array(sitk.DICOMOrient(phantom().scan, "LIP")).astype(np.uint16)
    save_slices(Path("study/one"), coronal, PixelSpacing=[2, 2], **PATIENT)
    assert main(["batch", "study", "-o", "out"]) == 0
    origin = json.loads(Path("out/one/run.json").read_text())["origin"]
    assert list(origin.values())[:7] == ["P0042", None, "2.25.3", "2.25.7", "2024-07-03", 72, "F"]
    texts = [
        Path("out", name).read_bytes() for name in ("one/run.json", "cohort.csv", "cohort.html")
    ]
    for secret in (b"Quill", b"Odile", b"19510704", b"1951-07-04"):
        assert not any(secret in text for text in texts)
