"""Empty arguments, and advice that can be followed."""

import json
import re

import pytest
import SimpleITK as sitk

from BrainSegLogic import InputError, compare, measure_change, read_scan, segment
from BrainSegLogic.cli.main import main
from Testing.formats.dicom_writer import save_slices
from Testing.support import phantom

_FLAGS = ("--second", "--mask", "--lesions", "--white-lesions", "--norms", "--series", "-o")


@pytest.fixture(autouse=True)
def _among_another_persons_slices(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_slices(tmp_path)


@pytest.mark.parametrize(
    "command",
    [
        ["segment", ""],
        *(["segment", "a.nii", flag, ""] for flag in (*_FLAGS, "--reference")),
        *(["batch", "a", flag, ""] for flag in (*_FLAGS[1:], "--scheduler", "--participants")),
        ["batch", "a", ""],
        ["change", "a.nii", ""],
        ["change", "a.nii", "b.nii", "--second", "", ""],
        ["norms", ""],
    ],
    ids=" ".join,
)
def test_an_empty_argument_is_refused(command, capsys):
    with pytest.raises(SystemExit, match="2"):
        main([*command, "-o", "out"])
    assert "is empty" in capsys.readouterr().err


@pytest.mark.parametrize(
    "call",
    [
        lambda scan: read_scan(""),
        lambda scan: segment(""),
        *(
            lambda scan, role=role: segment(scan, **{role: ""})
            for role in ("mask", "second", "lesions", "white_lesions")
        ),
        lambda scan: compare(scan, ""),
        lambda scan: measure_change(scan, scan, second=("", "")),
    ],
)
def test_an_empty_path_is_refused_in_python(call):
    with pytest.raises(InputError, match=r"path of the .* is empty"):
        call(phantom().scan)


def test_each_input_of_several_volumes_gets_advice_that_works_for_it(tmp_path, capsys):
    scan = phantom().scan
    sitk.WriteImage(scan, "t1.nii")
    sitk.WriteImage(sitk.JoinSeries([scan * 0, scan]), "echoes.nii")
    command = ["segment", "t1.nii", "-o", "out", "--no-cortex"]
    assert main([*command, "--lesions", "echoes.nii"]) == 2
    assert "--" not in capsys.readouterr().err
    assert main([*command, "--second", "echoes.nii"]) == 2
    (flag,) = re.findall(r"--[\w-]+", capsys.readouterr().err)
    assert main([*command, flag, "1"]) == 2
    assert main([*command, "--second", "echoes.nii", flag, "1"]) == 0
    assert json.loads((tmp_path / "out/run.json").read_text())["inputs"]["second_volume"] == 1
