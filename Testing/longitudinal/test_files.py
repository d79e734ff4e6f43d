"""The folder, the command, and a study."""

import json
import os
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import SimpleITK as sitk

from BrainSegLogic import InputError
from BrainSegLogic.change import measure_change
from BrainSegLogic.cli.main import main
from BrainSegLogic.longitudinal import series
from BrainSegLogic.request import Source
from Testing.longitudinal.visits import aged, head, result
from Testing.support import array, example, phantom, rows_in
from Testing.support import asked as asked_for


def test_the_folder_holds_the_figures_and_scans_that_lie_on_the_later_one(loss, tmp_path):
    loss.save(tmp_path)
    record = json.loads((tmp_path / "run.json").read_text())
    assert record["files"] == sorted(os.listdir(tmp_path))
    assert (record["format_version"], record["kind"]) == (1, "change")
    assert record["regions"]["brain"]["change_percent"] == loss.percent["brain"]
    rows = {row["region"]: float(row["change_percent"]) for row in rows_in(tmp_path / "change.csv")}
    assert rows == pytest.approx(loss.percent, rel=1e-5)

    def on_later(name):
        return array(sitk.Resample(sitk.ReadImage(tmp_path / f"{name}.nii.gz"), aged()[0]))

    percent = on_later("tissue_change")
    for name in ("before_aligned", "after_aligned"):
        brain = on_later(name) > 300
        assert np.corrcoef(on_later(name)[brain], array(aged()[0])[brain])[0, 1] > 0.85
    lowest = np.unravel_index(percent.argmin(), percent.shape)
    place = aged()[0].TransformIndexToPhysicalPoint([int(n) for n in lowest[::-1]])
    before = np.linalg.solve(loss.to_after, (-place[0], -place[1], place[2], 1))[:3] * [-1, -1, 1]
    assert result().structures[head().TransformPhysicalPointToIndex(before)] == 17


def test_a_comparison_and_a_segmentation_never_replace_each_other(loss, tmp_path):
    shutil.copytree(
        Path(__file__).parents[1] / "batch/release_0.2.0/results/phantom", tmp_path / "a"
    )
    with pytest.raises(InputError, match="holds a scan's segmentation"):
        loss.save(tmp_path / "a")
    loss.save(tmp_path / "b")
    with pytest.raises(InputError, match="holds a comparison"):
        result().save(tmp_path / "b")


def test_the_command_and_the_manuals_example_run(loss, tmp_path, monkeypatch, capsys, preparations):
    monkeypatch.chdir(tmp_path)
    for name in ("2024.nii.gz", "2026.nii.gz"):
        sitk.WriteImage(phantom(spacing_mm=3.0).scan, name)
    asked = []
    monkeypatch.setattr(series, "compare_visits", lambda _, days, __: asked.append(days) or loss)
    assert main(["change", "2024.nii.gz", "2026.nii.gz", "-o", "out", "--days", "91"]) == 0
    assert "Left hippocampus *" in capsys.readouterr().out
    exec(example("docs/change.md"), {})
    assert asked == [91, 730]
    assert main(["change", "out/before_aligned.nii.gz", "2026.nii.gz", "-o", "out"]) == 2
    assert "is an input" in capsys.readouterr().err


def test_the_demo_finds_what_it_drew_and_says_that_it_is_drawn(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["demo", "--change"]) == 0
    record = json.loads(Path("brainseg-demo-change/run.json").read_text())
    assert record["warning_codes"] == ["drawn"]
    drawn = [float(word) for word in record["warnings"][0].split() if word[0] in "+-"]
    found = [
        record["regions"][n]["change_percent"] for n in ("brain", "ventricles", "Left-Hippocampus")
    ]
    assert found == pytest.approx(drawn, rel=0.2)


def test_a_study_compares_later_sessions_with_the_first_and_resumes(
    tmp_path, monkeypatch, run_batch
):
    monkeypatch.chdir(tmp_path)
    done = []

    def run(status):
        done[:] = run_batch("ds", "-o", "out", "--change", "--no-cortex", status=status)
        return rows_in("out/cohort_change.csv")

    for session, scan in (("b", head()), ("a", aged()[0]), ("c", head()[:, :, 45:46])):
        Path(f"ds/sub-01/ses-{session}/anat").mkdir(parents=True)
        sitk.WriteImage(scan, f"ds/sub-01/ses-{session}/anat/sub-01_ses-{session}_T1w.nii")
    dates = Path("ds/sub-01/sub-01_sessions.tsv")
    dates.write_text(
        "session_id\tacq_time\nses-b\t2020-01-01\nses-a\t2021-01-01\nses-c\t2022-01-01\n"
    )

    good, bad = run(1)
    assert [good[key] for key in ("before_session", "after_session", "days")] == ["b", "a", "366"]
    assert float(good["brain_change_percent"]) == pytest.approx(aged()[1]["brain"], rel=0.25)
    assert bad["status"] == "failed" and bad["error"].startswith("Visit 3: ")
    assert f'href="{good["folder"]}/report.png"' in Path("out/cohort.html").read_text("utf-8")

    shutil.rmtree("ds/sub-01/ses-c")
    assert run(0) == [good] and good["folder"] not in done
    dates.write_text(dates.read_text().replace("2021", "2023"))
    assert run(0)[0]["days"] == "1096" and good["folder"] in done


def test_a_study_without_two_sessions_is_refused_before_any_work(tmp_path, capsys):
    (tmp_path / "sub-01_ses-1_T1w.nii").write_text("unread")
    assert main(["batch", str(tmp_path), "-o", str(tmp_path / "out"), "--change"]) == 2
    assert "two sessions" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_five_visits_cost_five_segmentations(loss, tmp_path, monkeypatch, run_batch, preparations):
    def compare(visits, *_):
        compared.append([each.run.name for each in visits])
        return replace(loss, requests=tuple(each.run.request for each in visits))

    compared, names = [], [f"sub-1_ses-{n}_T1w.nii" for n in range(5)]
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(series, "compare_visits", compare)
    for name in names:
        sitk.WriteImage(phantom(spacing_mm=4.0).scan, name)
    assert len(run_batch(*names, "-o", "out", "--change", "--no-cortex")) == 5 + 4
    assert len(preparations) == 5
    ring = [(0, 1), *(each for n in range(2, 5) for each in ((n - 1, n), (0, n)))]
    assert compared == [[names[a], names[b]] for a, b in ring]


@pytest.mark.parametrize(
    ("changes", "second", "cause"),
    [
        ({"method": "gmm"}, None, "method auto"),
        ({"mask": Source()}, None, "without a brain mask"),
        ({"parameters": {"denoise": False}}, None, "different parameters"),
        ({"second": Source()}, None, "for every visit"),
        ({}, "flair.nii", "give that to segment"),
    ],
)
def test_results_that_were_not_made_alike_are_refused(phantom_result, changes, second, cause):
    with pytest.raises(InputError, match=cause):
        measure_change(
            phantom_result, asked_for(phantom_result, **changes), second=(second, second)
        )
