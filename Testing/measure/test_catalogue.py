"""A measurement is declared once, computed when asked for, and reaches every output."""

import json
import math
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import SimpleITK as sitk
from PIL import Image

from BrainSegLogic import segment
from BrainSegLogic.cli.main import main
from BrainSegLogic.measure.catalogue import declared, everything
from BrainSegLogic.measure.kinds import Figure, LabelMap, Missing, Table
from BrainSegLogic.measure.metrics import METRICS
from BrainSegLogic.measure.structures import DIVISION
from BrainSegLogic.measure.tissues import STATISTICS
from BrainSegLogic.methods import METHODS
from BrainSegLogic.scans.references import Reference
from Testing.benchmarks.common import run
from Testing.formats.dicom_writer import save_image
from Testing.measure.added import add
from Testing.support import array, phantom, rows_in


def test_keys_are_unique_and_each_label_map_has_its_table():
    keys = [each.key for each in (*everything(), DIVISION, STATISTICS)]
    assert len(set(keys)) == len(keys)
    assert [each.label_map for each in declared(Table) if each.label_map] == [*declared(LabelMap)]


def test_it_is_computed_once_and_what_needs_it_is_missing_for_the_same_reason():
    def absent(subject):
        calls.append(subject)
        raise Missing("there is no skull")

    calls, subject = [], SimpleNamespace(known={})
    first = Figure("first", "First", compute=absent)
    second = Figure("second", "Second", compute=lambda subject: 2 * first.need(subject))
    assert math.isnan(second.of(subject)) and math.isnan(first.of(subject))
    assert (second.why_missing(subject), len(calls)) == ("there is no skull", 1)


def test_who_wants_tissues_pays_for_tissues():
    result = segment(phantom().scan)
    assert result.volumes_ml and list(result.known) == [STATISTICS.key]
    assert result.structures is result.structures and DIVISION.key in result.known


@pytest.mark.parametrize("method", METHODS)
def test_every_column_of_every_method_has_a_title(phantom_result, method):
    result = replace(run(phantom_result.brain, method), reference=Reference(phantom().truth))
    assert [each.key for each in METRICS.of(result).columns if each.title == each.key] == []


@pytest.fixture
def added(monkeypatch, tmp_path, run_batch):
    add(monkeypatch)
    monkeypatch.chdir(tmp_path)
    sitk.WriteImage(phantom().scan, "a.nii")


def test_new_ones_reach_the_folder_the_summary_and_the_report(added, drawn_texts, capsys):
    assert main(["segment", "a.nii", "-o", "out", "--no-cortex"]) == 0
    record = json.loads(Path("out/run.json").read_text())
    ratio = 100 * record["volumes_ml"]["GM"] / record["volumes_ml"]["WM"]
    assert record["figures"]["gm_wm_percent"] == pytest.approx(ratio)
    assert record["transforms"]["same"]["matrix"] == np.eye(4).tolist()
    assert [*rows_in("out/metrics.csv")[0].items()][-1] == ("gm_wm_percent", f"{ratio:.6g}")
    upper_ml = float(rows_in("out/half_volumes.csv")[1]["volume_ml"])
    for name in ("halves.nii.gz", "halves.seg.nrrd"):
        numbers = array(sitk.ReadImage(f"out/{name}"))
        assert (numbers == 2035).sum() * 0.008 == pytest.approx(upper_ml, rel=1e-5)
    height = rows_in("out/lengths.csv")[0]["length_mm"]
    for shown in (" ".join(capsys.readouterr().out.split()), " ".join(filter(None, drawn_texts))):
        assert f"Grey to white: {ratio:.1f} %" in shown
        assert f"Upper {upper_ml:.1f}" in shown and f"Height {height}" in shown
    red, green, _ = np.array(Image.open("out/report.png"), int)[1150:, :1000].T
    assert np.mean(green > red + 100) > 0.05, "a third row of planes"


def test_a_new_figure_says_why_it_is_missing(added, capsys):
    assert main(["segment", "a.nii", "-o", "out", "--method", "kmeans", "--set", "classes=2"]) == 0
    why, record = (
        "the classes are not the three tissues",
        json.loads(Path("out/run.json").read_text()),
    )
    assert (record["figures"]["gm_wm_percent"], record["missing"]["gm_wm_percent"]) == (None, why)
    assert f"Grey to white not measured: {why}." in capsys.readouterr().out


def test_a_new_figure_reaches_the_cohort(added):
    sitk.WriteImage(phantom(seed=1).scan, "b.nii")
    assert main(["batch", "a.nii", "b.nii", "-o", "out"]) == 0
    row = rows_in("out/cohort.csv")[1]
    ratio = 100 * float(row["gm_ml"]) / float(row["wm_ml"])
    assert float(row["gm_wm_percent"]) == pytest.approx(ratio, rel=1e-4)
    page = Path("out/cohort.html").read_text(encoding="utf-8")
    assert "<figcaption>Grey to white" in page and f"Grey to white: {ratio:.1f} %" in page


def test_a_new_figure_reaches_the_pdf_and_the_dicom_report(added):
    hd, pypdf = map(pytest.importorskip, ("highdicom", "pypdf"))
    study = {"StudyInstanceUID": "2.25.3", "FrameOfReferenceUID": "2.25.4"}
    save_image(Path("series"), phantom().scan, **study)
    assert main(["segment", "series", "-o", "out", "--no-cortex", "--dicom"]) == 0
    ratio = json.loads(Path("out/run.json").read_text())["figures"]["gm_wm_percent"]
    text = " ".join(pypdf.PdfReader("out/report.pdf").pages[1].extract_text().split())
    assert f"Grey to white: {ratio:.1f} %" in text and "Height" in text
    figures = hd.sr.srread("out/dicom/measurements.dcm").content[0].ContentSequence[-2]
    (found,) = (each for each in figures.ContentSequence if each.name.meaning == "Grey to white")
    assert (found.value, found.unit.value) == (pytest.approx(ratio, rel=1e-5), "%")
