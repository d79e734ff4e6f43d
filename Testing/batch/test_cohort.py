"""The cohort's columns, outliers and plots."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from BrainSegLogic.batch.cohort import cohort_rows, write_table
from BrainSegLogic.batch.job import Batch
from BrainSegLogic.batch.page import write_page
from BrainSegLogic.batch.task import Outcome
from BrainSegLogic.labels.structures import STRUCTURES
from BrainSegLogic.output.migration import migrated
from BrainSegLogic.output.run_record import read_record
from Testing.support import job_for, rows_in

RELEASE = Path(__file__).with_name("release_0.1.0") / "results"


def person(name, size=1.0, has_icv=True, contrast="t1", csf=250.0, hippocampus=4.0, **more):
    structures = {each.key: 10.0 for each in STRUCTURES} | {"Left-Hippocampus": hippocampus}
    record = {
        "volumes_ml": {"CSF": csf * size, "GM": 700 * size, "WM": 500 * size},
        "icv_ml": 1500 * size if has_icv else None,
        "icv_note": "" if has_icv else more.get("why", "cut"),
        "origin": {"age_years": more.get("age")},
        "structure_volumes_ml": {key: ml * size for key, ml in structures.items()},
        "quality": {"snr": None, "confidence": 0.75},
        "seconds": {"read": 1.0},
        "contrast": contrast,
        "warnings": [],
        "files": [],
        "inputs": {},
        "method": "auto",
        "parameters": {},
    }
    return Outcome(job_for(name), migrated(record))


def usual(**traits):
    return [person(f"{n}.nii", 0.97 + 0.01 * n, csf=240 + 4 * n, **traits) for n in range(6)]


def outliers(*outcomes):
    return {row.scan: row.outliers for row in cohort_rows(outcomes) if row.outliers}


def test_new_columns_are_empty_for_a_released_record(tmp_path):
    folder, (released,) = RELEASE / "phantom", rows_in(RELEASE / "cohort.csv")
    old = Outcome(job_for(released["scan"], folder), read_record(folder))
    rows = cohort_rows([old, person("new.nii")])
    write_table(tmp_path / "table", rows)
    write_page(tmp_path / "page", rows, Batch())
    before, now = rows_in(tmp_path / "table")
    assert before == dict.fromkeys(now, "") | released
    assert (now["icv_ml"], now["Left-Hippocampus"], now["confidence"]) == ("1500", "4", "0.75")
    assert float(now["gm_icv_percent"]) == pytest.approx(700 / 15, rel=1e-5)


def test_a_record_of_the_second_release_gives_the_table_that_it_gave(tmp_path):
    results = RELEASE.parents[1] / "release_0.2.0" / "results"
    job = job_for("study/phantom.nii.gz", results / "phantom")
    write_table(tmp_path / "table", cohort_rows([Outcome(job, read_record(job.folder))]))
    (before,), (now,) = rows_in(results / "cohort.csv"), rows_in(tmp_path / "table")
    assert now.items() >= before.items()


def test_outliers_are_judged_among_scans_of_their_own_contrast():
    found = outliers(*usual(), person("odd", csf=600), person("t2", contrast="t2", csf=600))
    assert list(found) == ["odd"]
    assert found["odd"]["CSF"].startswith("CSF: 40 % of the intracranial volume")


def test_a_large_head_is_no_outlier_but_a_hippocampus_too_small_for_it_is():
    # The second has a hippocampus of the usual 4 ml.
    found = outliers(*usual(), person("large", 1.4), person("atrophic", 1.4, hippocampus=4 / 1.4))
    assert {scan: list(why) for scan, why in found.items()} == {"atrophic": ["Left hippocampus"]}


@pytest.mark.parametrize("others_have_icv", [False, True])
def test_without_an_icv_the_total_stands_in_and_is_judged_itself(others_have_icv):
    odd = person("half", 0.5, has_icv=False), person("atrophic", has_icv=False, hippocampus=2)
    found = outliers(*usual(has_icv=others_have_icv), *odd)
    assert list(found) == ["half", "atrophic"]
    assert list(found["half"]) == ["Total volume"]
    assert "% of the total" in found["atrophic"]["Left hippocampus"]


def test_stripped_scans_are_compared_with_each_other_alone():
    stripped = {"has_icv": False, "why": "the skull has been stripped"}
    assert outliers(*usual(), person("lone", csf=60, **stripped)) == {}
    others = [person(f"s{n}", csf=58 + n, **stripped) for n in range(5)]
    assert list(outliers(*usual(), *others, person("wet", csf=250, **stripped))) == ["wet"]


def aged(ages, seed=0):
    noise = np.random.default_rng(seed).normal(0, 0.03, len(ages))
    csf = 150 * np.exp((np.array(ages) - 20) / 70 + noise)
    return [
        person(f"{n}.nii", csf=ml, age=age)
        for n, (age, ml) in enumerate(zip(ages, csf, strict=True))
    ]


@pytest.mark.parametrize("old", [6, 12, 40])
def test_the_young_are_no_outliers_for_being_young(old):
    ages = [22, *np.linspace(70, 84, old).tolist()]
    flagged = [name for seed in range(10) for name in outliers(*aged(ages, seed))]
    assert flagged.count("0.nii") <= 1 and len(flagged) <= 2
    without_ages = [replace(each, record=each.record | {"origin": {}}) for each in aged(ages)]
    assert "0.nii" in outliers(*without_ages)


def test_what_is_usual_at_eighty_stands_out_at_twenty_five():
    cohort = aged(np.linspace(20, 85, 30).tolist())
    found = outliers(*cohort, person("early", csf=350, age=25), person("ageless", csf=350))
    assert list(found) == ["early"]
    assert re.fullmatch(r"CSF: 23.3 % .* \(usual at 25 years: 1[01].\d %\).", found["early"]["CSF"])


def test_with_ages_the_dots_stand_by_age_and_those_without_apart(tmp_path):
    page = page_of(tmp_path, [*aged([70, 20, 45, 30, 60]), person("ageless")])
    plot = dict(re.findall(r"<figcaption>([^<]+) <(.*?)</figure>", page))["CSF"]
    xs, ys = np.array(re.findall(r'cx="([\d.]+)" cy="([\d.]+)"', plot), float).T
    assert xs.argsort().tolist() == [1, 3, 2, 4, 0, 5] == [*(-ys[:5]).argsort(), 5]
    assert "70 years" in plot and "no age" in plot


def page_of(tmp_path, outcomes):
    write_page(tmp_path / "page", cohort_rows(outcomes), Batch())
    return (tmp_path / "page").read_text(encoding="utf-8")


def test_each_dot_of_a_plot_leads_to_its_scan_and_outliers_are_marked(tmp_path):
    failed = Outcome(job_for("failed"), error="No.")
    page = page_of(tmp_path, [failed, *usual(), person("odd", has_icv=False, hippocampus=2)])
    plots = dict(re.findall(r"<figcaption>([^<]+) <(.*?)</figure>", page))
    assert plots["Intracranial volume"].count("<circle") == 6
    assert plots["Left hippocampus"].count("<circle") == 7
    assert "outlying" not in plots["Right hippocampus"]
    (target,) = re.findall(r'"#([^"]+)"[^>]*><circle class="outlying"', plots["Left hippocampus"])
    assert re.search(f'id="{target}">.*<h3>odd</h3>.*No intracranial volume: cut', page)
    assert not re.search(r"\bnan\b", page)


@pytest.mark.parametrize(
    ("scans", "names"),
    [
        (["/data/a1/T1.nii", "/data/a2/T1.nii"], ["a1/T1.nii", "a2/T1.nii"]),
        (["/data/a/T1.nii"], ["T1.nii"]),
        (["/data/T1.nii", "data/T1.nii"], ["/data/T1.nii", "data/T1.nii"]),
    ],
)
def test_the_page_leaves_out_the_folder_that_all_share(tmp_path, scans, names):
    shown = re.findall("<h3>(.*?)</h3>", page_of(tmp_path, list(map(person, scans))))
    assert list(map(Path, shown)) == list(map(Path, names))
