import csv
import json
import re

import pytest
import SimpleITK as sitk
from matplotlib.image import imread

from BrainSegLogic.cli.main import main
from BrainSegLogic.methods import METHODS
from Testing.formats.writers import write_dicom
from Testing.output.drawn import aseg_of, ball
from Testing.support import ROOT, array, like, phantom

FILES = {"labels.nii.gz", "segmentation.seg.nrrd", "metrics.csv", "report.png", "run.json"}
FILES |= {"structures.nii.gz", "structures.seg.nrrd", "structures.csv", "lesions.csv"}
FILES |= {"subregions.nii.gz", "subregions.seg.nrrd", "subregions.csv"}
FILES |= {"parcels.nii.gz", "parcels.seg.nrrd", "cortex.csv", "lobes.csv", "stats"}


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sitk.WriteImage(phantom().scan, "head.nii")
    sitk.WriteImage(phantom().truth, "truth.nii")
    sitk.WriteImage(phantom().scan * 0, "empty.nii")
    (tmp_path / "notes.nii").write_text("not an image")
    return tmp_path


def test_segment_writes_every_file(inputs, phantom_result):
    assert main(["segment", "head.nii", "-o", "out", "--reference", "truth.nii", "--maps"]) == 0
    out = inputs / "out"
    maps = {f"{name}.nii.gz" for name in ("csf", "gm", "wm", "corrected", "filled", "thickness")}
    assert {path.name for path in out.iterdir()} == FILES | maps
    for name in ("labels.nii.gz", "segmentation.seg.nrrd"):
        assert (array(sitk.ReadImage(out / name)) == array(phantom_result.labels)).all()
    rows = list(csv.DictReader((out / "metrics.csv").read_text().splitlines()))
    assert list(rows[0])[:2] == ["tissue", "volume_ml"]
    volumes = {row["tissue"]: float(row["volume_ml"]) for row in rows}
    assert volumes == pytest.approx(phantom_result.volumes_ml, rel=1e-5)
    assert float(rows[2]["dice"]) > 0.9
    record = json.loads((out / "run.json").read_text())
    assert record["parameters"] == phantom_result.parameters
    assert {"version", "method", "warnings"} < set(record)
    assert "register" in record["seconds"]
    assert record["structure_volumes_ml"] == pytest.approx(phantom_result.structure_volumes_ml)
    assert imread(out / "report.png").shape[1] == 1600


def test_a_second_scan_a_lesion_mask_and_an_aseg_are_all_used(inputs, capsys):
    scan = phantom().scan
    lesion, aseg = ball(scan, (30, 10, 20), 10), aseg_of(phantom().truth)
    sitk.WriteImage(phantom("t2").scan, "t2.nii")
    sitk.WriteImage(like(lesion.astype("uint8"), scan), "lesion.nii")
    sitk.WriteImage(like(aseg * (aseg != 24), scan), "aseg.nii")
    others = ["--second", "t2.nii", "--lesions", "lesion.nii", "--reference", "aseg.nii"]
    assert main(["segment", "head.nii", "-o", "out", *others]) == 0
    assert (array(sitk.ReadImage("out/labels.nii.gz"))[lesion] == 0).all()
    assert (array(sitk.ReadImage("out/structures.nii.gz"))[lesion] == 99).all()
    recorded = json.loads((inputs / "out/run.json").read_text())["inputs"]
    assert recorded["second"].endswith("t2.nii")
    assert recorded["lesions"].endswith("lesion.nii")
    rows = csv.DictReader((inputs / "out/structures.csv").read_text().splitlines())
    dice = {row["structure"]: row["dice"] for row in rows}
    assert float(dice["Left-Cerebral-White-Matter"]) > 0.6
    assert dice["CSF"] == ""
    printed = capsys.readouterr().out
    assert re.search(r"^Tissues .*Dice\n(.*\n){4}aseg has no sulcal CSF", printed, re.MULTILINE)
    assert re.search(r"^Dice +Left +Right\n  Hippocampus +0\.\d+ +0\.\d+", printed, re.MULTILINE)


def test_a_slice_has_no_structures_and_says_why_it_has_no_icv(inputs, capsys):
    sitk.WriteImage(phantom().scan[:, :, 45:46], "slice.nii")
    assert main(["segment", "slice.nii", "-o", "out"]) == 0
    assert not list((inputs / "out").glob("structures*"))
    assert re.search(r"No intracranial volume: \w", capsys.readouterr().out)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.nii"], "missing.nii does not exist"),
        (["notes.nii"], "notes.nii"),
        (["empty.nii"], "same value"),
        (["head.nii", "--method", "magic"], "Unknown method 'magic'"),
        (["head.nii", "--set", "magic=1"], "parameter 'magic'"),
        (["head.nii", "--set", "smoothness=99"], "smoothness cannot be '99'"),
        (["head.nii", "--mask", "empty.nii"], "mask is empty"),
        (["head.nii", "--second", "missing.nii"], "missing.nii does not exist"),
        (["head.nii", "--lesions", "missing.nii"], "missing.nii does not exist"),
        (["truth.nii"], "label map"),
        (["head.nii", "--volume", "1"], "no volume 1"),
        (["head.nii", "--series", "1"], "not DICOM"),
        (["head.nii", "--reference-labels", "1=GM"], "Give one with --reference"),
    ],
)
def test_bad_input_gives_status_2_names_the_cause_and_writes_nothing(
    inputs, capsys, arguments, cause
):
    assert main(["segment", *arguments, "-o", "out"]) == 2
    assert cause in capsys.readouterr().err
    assert not (inputs / "out").exists()


def test_methods_lists_every_method_and_the_shared_parameters(capsys):
    assert main(["methods"]) == 0
    text = capsys.readouterr().out
    assert all(f"{name}: " in text for name in METHODS)
    assert "bias_correction=true" in text


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-o", "notes.nii"], "Cannot write to notes.nii"),
        (["-o", "notes.nii/out"], "Cannot write to notes.nii"),
        (["-o", ".", "--reference", "labels.nii.gz"], "labels.nii.gz is an input"),
        (["-o", ".", "--second", "labels.nii.gz"], "labels.nii.gz is an input"),
        (["-o", ".", "--lesions", "labels.nii.gz"], "labels.nii.gz is an input"),
    ],
)
def test_an_unusable_folder_is_found_before_the_scan_is_read(inputs, capsys, arguments, cause):
    sitk.WriteImage(phantom().truth, "labels.nii.gz")
    assert main(["segment", "missing.nii", *arguments]) == 2
    assert cause in capsys.readouterr().err


def test_a_dicom_series_is_chosen_and_scored_against_other_label_numbers(inputs):
    write_dicom(phantom().scan, inputs / "Größe 脑", 2)
    write_dicom(phantom().scan[:, :, :3], inputs / "Größe 脑", 1, "scout")
    sitk.WriteImage(phantom().truth * 10, "tens.nrrd")
    reference = ["--reference", "tens.nrrd", "--reference-labels", "10=csf, 20=GM,30=WM"]
    assert main(["segment", "Größe 脑", "-o", "ö/ut", "--series", "2", *reference]) == 0
    rows = list(csv.DictReader((inputs / "ö/ut/metrics.csv").read_text().splitlines()))
    assert float(rows[2]["dice"]) > 0.9
    assert json.loads((inputs / "ö/ut/run.json").read_text())["inputs"]["series"] == "2"


def test_the_manual_names_every_flag(capsys):
    manual = (ROOT / "docs" / "command.md").read_text(encoding="utf-8")
    for command in ("segment", "batch"):
        with pytest.raises(SystemExit):
            main([command, "--help"])
    flags = set(re.findall(r"--[a-z][a-z-]*[a-z]\b(?!-)", capsys.readouterr().out))
    assert len(flags) > 10
    assert [flag for flag in flags if flag not in manual] == []
