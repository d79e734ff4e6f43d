"""Three visits or more, by the command, in Python and in a batch."""

import json
import math
from pathlib import Path

import pytest
import SimpleITK as sitk
from pypdf import PdfReader

from BrainSegLogic import InputError, measure_change
from BrainSegLogic.cli.main import main
from BrainSegLogic.document.comparison import change_document
from BrainSegLogic.output.text import summary_lines
from Testing.longitudinal.visits import (
    FLAIR,
    aged,
    aged_result,
    enhanced_result,
    head,
    later,
    repainted,
    result,
)
from Testing.support import rows_in


def pdf_pages(path):
    return [each.extract_text() for each in PdfReader(path).pages]


@pytest.mark.slow
def test_a_steady_loss_gives_its_rate_and_each_visit_is_segmented_once(
    tmp_path, monkeypatch, preparations, capsys
):
    monkeypatch.chdir(tmp_path)
    scans = {"a.nii": head(), "b.nii": later(loss=1)[0], "c.nii": aged()[0]}
    for name, scan in scans.items():
        sitk.WriteImage(scan, name)
    preparations.clear()
    assert main(["change", *scans, "-o", "out", "--days", "365,730", "--pdf"]) == 0
    assert len(preparations) == 3
    assert "Visits: 1: day 0, 2: day 365, 3: day 730" in capsys.readouterr().out
    rows = rows_in("out/timeline.csv")
    for name, percent in aged()[1].items():
        own = [row for row in rows if row["region"] == name]
        assert [row["days"] for row in own] == ["0", "365", "730"]
        share = 0.25 if "Hippocampus" in name else 0.2  # it is small for voxels of 2 mm
        assert float(own[0]["percent_per_year"]) == pytest.approx(percent / 2, rel=share)
        assert float(own[1]["change_percent"]) == pytest.approx(percent / 2, rel=0.3)
    record = json.loads(Path("out/run.json").read_text())
    assert [each["scan"] for each in record["visits"]] == list(scans)
    assert Path(record["inputs"]["between"][0]["scan"]).name == "b.nii"
    front = pdf_pages("out/report.pdf")[0]
    assert 0 < front.index("What is new") < front.index("Left hippocampus (%)")


@pytest.mark.slow
def test_each_lesion_has_its_history(tmp_path):
    places = (-27, -12, 33), (27, -38, 32), (24, 18, 26)
    radii = (0, 4.5, 5), (5, 4.5, 5), (0, 7.5, 5)
    scans = [repainted(FLAIR, list(zip(places, each, strict=True))) for each in radii]
    change = measure_change(scans[0], later(scans[1], loss=0)[0], scans[2])
    told = {}
    for row in (each for each in change.timeline_rows if each["region"].startswith("lesion")):
        place = [row[f"centre_{axis}_mm"] for axis in "ras"]
        for each in (each for each in places if math.dist(each, place) < 5):
            told.setdefault(each, []).append(row["event"])
    assert [told[each] for each in places] == [["", "new", "gone"], ["", "", "grown"], [""] * 3]
    change.save(tmp_path, pdf=True)
    front, more, _ = pdf_pages(tmp_path / "report.pdf")
    assert "new at visit 2" in front and "new at 2, gone at 3" in more


@pytest.mark.slow
def test_a_visit_with_gadolinium_is_passed_over():
    steps = []
    visits = result(), enhanced_result(), aged_result()
    change = measure_change(*visits, days=(365, 730), progress=lambda _, step: steps.append(step))
    assert steps.count("Aligning the visits") == 3
    first, middle, last = (row for row in change.timeline_rows if row["region"] == "brain")
    assert first["change_percent"] == 0 and math.isnan(middle["change_percent"])
    assert last["change_percent"] == pytest.approx(change.percent["brain"])
    named = [each for each in change.warnings if each.code == "other_contrast"]
    assert [each.split(":")[0] for each in named] == ["Visits 1 to 2", "Visits 2 to 3"]


@pytest.mark.slow
def test_a_table_that_ends_before_the_last_visit_says_so_and_has_no_rate_over_weeks():
    change = measure_change(result(), aged_result(), enhanced_result(), days=(40, 730))
    text = "\n".join(summary_lines(change_document(change)))
    assert "only from visit 1 to visit 2" in text and "Brain *" in text
    assert "a year" not in text


@pytest.mark.parametrize("days", [365, (730, 365), (365, 365), (0, 365), (1, 2, 3), (365, "730")])
def test_each_later_visit_needs_its_day(days):
    with pytest.raises(InputError, match="to each of the 2 others, as rising numbers"):
        measure_change("a.nii", "b.nii", "c.nii", days=days)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("a.nii", "two visits or more"),
        ("a.nii b.nii c.nii --second d.nii e.nii", "for every visit"),
        ("a.nii b.nii --second-series 4", "choose within --second"),
        ("--second a.nii b.nii c.nii d.nii", "c.nii"),
    ],
)
def test_the_command_says_what_is_amiss(arguments, cause, tmp_path, capsys):
    assert main(["change", "-o", str(tmp_path / "out"), *arguments.split()]) == 2
    assert cause in capsys.readouterr().err
