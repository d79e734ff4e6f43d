"""The study of the cortex's page, from the command to the plot."""

import matplotlib
import pytest
import SimpleITK as sitk

from BrainSegLogic.cli.main import main
from Testing.support import example, phantom, rows_in


def test_a_batch_gives_tables_of_the_cortex_and_a_plot(
    tmp_path, monkeypatch, phantom_result, run_batch
):
    monkeypatch.chdir(tmp_path)
    for name, scan in (("sub-1", phantom().scan), ("sub-2", phantom().scan * 0)):
        (tmp_path / "study" / name / "anat").mkdir(parents=True)
        sitk.WriteImage(scan, f"study/{name}/anat/{name}_T1w.nii")
    (tmp_path / "study/dataset_description.json").write_text("{}")
    (tmp_path / "study/participants.tsv").write_text("participant_id\tage\nsub-1\t61\nsub-2\t70\n")
    command = ["batch", "study", "-o", "results", "--jobs", "1"]
    assert main(command) == 1
    mm = phantom_result.thickness_mm
    done, _ = rows_in("results/cohort.csv")
    assert float(done["rh-insula_thickness_mm"]) == pytest.approx(mm["rh-insula"], rel=1e-5)
    done, failed = rows_in("results/cohort_cortex_thickness_mm.csv")
    assert len(done) == 2 + 62 and failed["ctx-lh-cuneus"] == ""
    assert float(done["ctx-lh-cuneus"]) == pytest.approx(mm["ctx-lh-cuneus"], rel=1e-5)

    matplotlib.use("agg")
    names = {}
    exec(example("docs/cortex.md"), names)
    assert (names["ages"], names["thickness"]) == ([61], [pytest.approx(mm["cortex"], rel=1e-5)])

    main([*command, "--no-cortex"])  # another flag, so nothing is resumed
    assert rows_in("results/cohort.csv")[0]["thickness_mm"] == ""
    assert not list(tmp_path.glob("results/cohort_*")) + list(tmp_path.glob("results/*/stats"))
