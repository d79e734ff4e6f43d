"""From a batch of a study, through ``brainseg norms``, to a patient."""

import json
import math
import shutil
from pathlib import Path

import numpy as np
import pytest
import SimpleITK as sitk

from BrainSegLogic.cli import batch
from BrainSegLogic.cli.main import main
from BrainSegLogic.normative.model import read_norms
from Testing.normative.people import write_table
from Testing.stored import run_here
from Testing.support import ROOT, phantom, rows_in

pytestmark = pytest.mark.usefixtures("run_batch")
PEOPLE = "participant_id;Age;sex;MMSE;status\r\n\r\nsub-01;61,5;female;-1,5;=well\r\n;;;;\r\n"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    (folder / "in/sub-01/ses-a/anat").mkdir(parents=True)
    sitk.WriteImage(phantom().scan, folder / "in/sub-01/ses-a/anat/sub-01_ses-a_T1w.nii")
    (folder / "in/dataset_description.json").write_text("{}")
    (folder / "in/participants.tsv").write_text(PEOPLE)
    (folder / "in/sub-01/sub-01_sessions.tsv").write_text("session_id\tscanner\nses-a\tNorth\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(batch, "run_locally", run_here)
        assert main(["batch", str(folder / "in"), "-o", str(folder / "out")]) == 0
    return folder


@pytest.fixture
def cohort(study, tmp_path, monkeypatch):
    """Forty people around the phantom, in all of a batch's tables."""
    monkeypatch.chdir(tmp_path)
    random = np.random.default_rng(0)

    def varied(cell):
        try:
            return f"{float(cell) * math.exp(random.normal(0, 0.05)):.6g}"
        except ValueError:
            return cell

    for path in (study / "out").glob("cohort*.csv"):
        (row,) = rows_in(path)
        rows = [{key: varied(cell) for key, cell in row.items()} for _ in range(40)]
        for n, each in enumerate(rows):
            each["scan"] = f"{n}.nii"
            if "age" in each:
                each |= {"subject": n, "age": 30 + n, "sex": "FM"[n % 2], "voxel_mm": 2}
        write_table(path.name, rows)
    return rows_in("cohort.csv")


def test_the_cohort_has_the_person_the_studys_columns_and_the_centiles(study, phantom_result):
    (row,) = rows_in(study / "out/cohort.csv")
    assert [row[key] for key in ("subject", "session", "age", "sex")] == ["01", "a", "61.5", "F"]
    theirs = {"MMSE": "-1.5", "participant_status": "'=well", "scanner": "North"}
    assert dict(list(row.items())[-3:]) == theirs and row["status"] == "ok"
    expected = phantom_result.centiles(61.5, "F")
    own = {each["figure"]: each for each in rows_in(study / "out" / row["folder"] / "centiles.csv")}
    for key, centile in expected.items():
        assert (
            float(row[f"{key}_centile"])
            == float(own[key]["centile"])
            == pytest.approx(centile, rel=1e-4)
        )
    page = (study / "out/cohort.html").read_text(encoding="utf-8")
    assert row["centile_reference"] == own["brain"]["reference"] == expected.reference
    assert expected.reference in page


def test_a_named_table_counts_and_only_a_new_age_has_the_scan_done_again(study, tmp_path, capsys):
    shutil.copytree(study / "out", tmp_path / "out")
    table = tmp_path / "people.csv"
    command = [
        "batch",
        str(study / "in"),
        "-o",
        str(tmp_path / "out"),
        "--participants",
        str(table),
    ]
    table.write_text("Subject,Group\n1,control\n")
    assert main(command) == 0 and "1 done before" in capsys.readouterr().err
    assert rows_in(tmp_path / "out/cohort.csv")[0]["Group"] == "control"
    table.write_text("Subject,Age (years)\n1,88\n")
    assert main(command) == 0
    said = capsys.readouterr().err
    assert "0 done before" in said and "No centiles for 1 scan: the age of 88 lies outside" in said
    assert main(command) == 0 and "1 done before" in capsys.readouterr().err
    table.write_text("name,age\nOdile,86\n")
    assert main(command) == 2 and 'no column "participant_id"' in capsys.readouterr().err


def test_ones_own_reference_ranks_every_figure_and_the_parcels(cohort, phantom_result, capsys):
    assert main(["norms", "cohort.csv", "-o", "clinic.json"]) == 0
    assert "clinic (40 people aged 30 to 69)" in capsys.readouterr().out
    found = phantom_result.centiles(50, "F", reference="clinic.json")
    parcels = [f"ctx-lh-cuneus_{column}" for column in ("thickness_mm", "volume_ml", "area_mm2")]
    assert {"brain", "gm_ml", "Brain-Stem", "thickness_mm", "rh-insula_area_mm2", *parcels} < set(
        found
    )
    assert not {"snr", "icv_ml", "gm_icv_percent"} & set(found)
    assert all(10 < each < 90 for key, each in found.items())


def test_an_old_reference_warns_and_other_voxels_leave_the_thickness_unranked(
    cohort, phantom_result
):
    write_table("cohort.csv", [row | {"measures": "r0-old", "voxel_mm": 1} for row in cohort])
    assert main(["norms", "cohort.csv", "-o", "old.json"]) == 0
    with pytest.warns(UserWarning, match="another version"):
        found = phantom_result.centiles(50, "F", "old.json")
    assert math.isnan(found["thickness_mm"]) and found["gm_ml"] > 0
    phantom_result.save("out", age=50, reference="old.json")
    assert json.loads(Path("out/run.json").read_text())["warning_codes"] == ["old_reference"]
    notes = {row["figure"]: row["note"] for row in rows_in("out/centiles.csv")}
    assert "voxel size, which is 2 mm, and 1 in" in notes["ctx-rh-insula_area_mm2"]


def test_a_cohort_that_a_spreadsheet_has_saved_gives_the_same(cohort):
    for path in Path().glob("cohort_*"):
        path.unlink()
    assert main(["norms", "cohort.csv", "-o", "a.json", "--name", "Ours"]) == 0
    german = [{key: cell.replace(".", ",") for key, cell in row.items()} for row in cohort]
    write_table("saved.csv", german, delimiter=";")
    assert main(["norms", "saved.csv", "-o", "b.json", "--name", "Ours"]) == 0
    assert read_norms("a.json") == read_norms("b.json")


def test_too_few_people_are_refused_with_the_number_needed_and_who_was_left_out(cohort, capsys):
    faults = {"status": "failed", "age": "n/a", "icv_ml": "", "doubts": "lesion", "contrast": "t2"}
    for n, (key, cell) in enumerate([*faults.items(), ("subject", "39")] * 2):
        cohort[n][key] = cell
    write_table("cohort.csv", cohort)
    assert main(["norms", "cohort.csv", "-o", "own.json"]) == 2 and not Path("own.json").exists()
    said = capsys.readouterr().err
    assert "at least 30 healthy people, and cohort.csv has 28" in said
    assert "2 failed, 2 without a usable age, 2 without an intracranial volume, 2 doubtful" in said


@pytest.mark.parametrize(
    ("change", "output", "cause"),
    [
        ({}, "cohort.csv", "is no reference"),
        ({"method": "gmm"}, "own.json", "not measured alike"),
        ({"gm_ml": "#REF!"}, "own.json", 'gm_ml of 0.nii is "#REF!"'),
        ({"icv_ml": "1.502"}, "own.json", "no head's size"),
    ],
)
def test_what_would_lose_a_file_or_spoil_the_curves_is_refused(
    cohort, capsys, change, output, cause
):
    write_table("cohort.csv", [cohort[0] | change, *cohort[1:]])
    before = Path("cohort.csv").read_bytes()
    assert main(["norms", "cohort.csv", "-o", output]) == 2
    assert cause in capsys.readouterr().err and Path("cohort.csv").read_bytes() == before


def test_a_reference_of_the_third_release_still_ranks(phantom_result):
    path = ROOT / "Testing/batch/release_0.3.0_visits/reference.json"
    with pytest.warns(UserWarning, match="another version"):  # its people were drawn
        found = phantom_result.centiles(50, "F", path)
    assert found.reference == "Drawn (40 people aged 20 to 79)"
    ranks = {"brain": 99.7, "Left-Hippocampus": math.nan, "gm_ml": 99.9, "wm_ml": 80}
    assert found == pytest.approx(ranks, abs=2, nan_ok=True)
    assert "measured it in another way" in found.note


def test_lesions_are_ranked_only_against_those_from_the_same_kind_of_scan(cohort, sample_result):
    def found(seconds, source):
        rows = [
            row
            | {"lesions_from": "t1"}
            | {"WM-hypointensities": 20 * (1 + n / 40) if n < seconds else 0.1 + n / 40}
            | ({"second": "flair.nii"} | source if n < seconds else {})
            for n, row in enumerate(cohort)
        ]
        write_table("cohort.csv", rows)
        assert main(["norms", "cohort.csv", "-o", "own.json"]) == 0
        return sample_result.centiles(50, "F", "own.json")

    flair = {"lesions_from": "flair"}
    assert math.isnan(found(40, flair)["WM-hypointensities"])
    assert read_norms("own.json").basis.lesions_from == "flair"
    assert math.isfinite(found(9, flair)["WM-hypointensities"])
    usual = read_norms("own.json").curves["WM-hypointensities"].middle[0]
    assert 0.4 < math.exp(usual) < 1.1
    assert "WM-hypointensities" not in found(40, {"lesions_from": ""})


@pytest.mark.parametrize("others", [[""], ["M"] * 4])
def test_a_reference_of_women_ranks_no_man(cohort, phantom_result, others):
    sexes = others + ["F"] * (40 - len(others))
    write_table("cohort.csv", [row | {"sex": sex} for row, sex in zip(cohort, sexes, strict=True)])
    assert main(["norms", "cohort.csv", "-o", "own.json"]) == 0
    woman, man, unknown = (
        phantom_result.centiles(50, each, "own.json") for each in ("F", "M", None)
    )
    assert math.isnan(man["brain"]) and math.isnan(unknown["brain"]) and " men" in man.note
    assert math.isfinite(woman["brain"])


def test_a_reference_without_sexes_says_that_it_ranks_among_both(cohort, phantom_result):
    write_table("cohort.csv", [row | {"sex": ""} for row in cohort])
    assert main(["norms", "cohort.csv", "-o", "own.json"]) == 0
    assert "among both sexes" in phantom_result.centiles(50, "M", "own.json").note


@pytest.mark.parametrize("spell", [str.upper, str.lower, str.title])
def test_headers_in_another_case_give_the_same(cohort, spell):
    cohort[0]["doubts"], cohort[1]["subject"] = "lesion", cohort[2]["subject"]
    write_table("cohort.csv", cohort)
    assert main(["norms", "cohort.csv", "-o", "a.json", "--name", "Ours"]) == 0
    for path in Path().glob("cohort*.csv"):
        write_table(path, [{spell(key): cell for key, cell in e.items()} for e in rows_in(path)])
    assert main(["norms", "cohort.csv", "-o", "b.json", "--name", "Ours"]) == 0
    assert read_norms("a.json") == read_norms("b.json")


def test_rescans_count_once_also_where_the_patients_number_is_withheld(cohort):
    rows = [
        row | {"subject": "", "same_person_as": "39.nii" * (n < 3)} for n, row in enumerate(cohort)
    ]
    write_table("cohort.csv", rows)
    assert main(["norms", "cohort.csv", "-o", "own.json"]) == 0
    assert read_norms("own.json").people == 37
