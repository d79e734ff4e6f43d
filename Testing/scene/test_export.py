"""The command's folder, from a scene."""

import json

import numpy as np
import pytest
import SimpleITK as sitk
from pypdf import PdfReader

from BrainSegLogic import InputError
from BrainSegLogic.scene.ranking import measure_edits
from BrainSegLogic.scene.record import parts_of
from BrainSegLogic.scene.tables import read_table
from Testing.output.drawn import ball
from Testing.scene.nodes import paint, segments_of
from Testing.support import array, like, phantom, rows_in


def test_a_saved_run_gives_the_folder_with_its_patient_in_the_pdf_alone(
    stage, logic, volume, tmp_path
):
    stage.file_in_study(volume, PatientName="Doe^Jane", PatientID="4711", PatientSex="F")
    wanted = logic.run(volume, "gmm", surfaces=False, age=61).result.volumes_ml
    stage.save_close_and_load()
    logic.export(stage.scene.GetFirstNodeByName("scan structures"), tmp_path / "out")
    text = (tmp_path / "out" / "run.json").read_text()
    written = json.loads(text)
    assert (written["scan"], written["method"]) == ("scan", "gmm") and "Doe" not in text
    assert written["volumes_ml"] == pytest.approx(wanted)
    assert {"cortex.csv", "stats/aseg.stats", "report.png"} < set(written["files"])
    assert rows_in(tmp_path / "out" / "centiles.csv")[0]["age"] == "61"
    assert "Doe, Jane" in PdfReader(tmp_path / "out" / "report.pdf").pages[0].extract_text()


def test_a_cancel_at_the_last_moment_leaves_no_folder(logic, volume, tmp_path):
    def cancel(fraction, message):
        if fraction == 1:
            raise KeyboardInterrupt

    nodes, before = logic.run(volume, surfaces=False), set(tmp_path.iterdir())
    with pytest.raises(KeyboardInterrupt):
        logic.export(nodes.table, tmp_path / "out", pdf=False, progress=cancel)
    assert set(tmp_path.iterdir()) == before
    with pytest.raises(InputError, match="no part"):
        logic.export(volume, tmp_path / "out")


def voxels(path):
    return array(sitk.ReadImage(str(path)))


def column(path, name):
    return {next(iter(row.values())): float(row[name] or "nan") for row in rows_in(path)}


def test_edited_segments_reach_the_label_maps_the_tables_the_centiles_and_the_report(
    stage, logic, volume, tmp_path
):
    nodes, scan = logic.run(volume, surfaces=False, cortex=True, age=60), phantom().scan
    result, lower = nodes.result, np.arange(scan.GetDepth())[:, None, None] < scan.GetDepth() // 2
    hippocampus = array(result.structures) == 17
    hippocampus[:, : int(np.median(np.nonzero(hippocampus)[1]))] = False
    nodes.structures.GetSegmentation().AddEmptySegment("own", "=Cyste à\ndroite")
    edits = [
        (nodes.segmentation, "WM", (array(result.labels) == 3) & lower, "labels", 3),
        (nodes.structures, "Left-Hippocampus", hippocampus, "structures", 17),
        (
            nodes.structures,
            "own",
            np.pad(np.ones((3, 3, 3), bool), [(0, n - 3) for n in hippocampus.shape]),
            "structures",
            None,
        ),
        (nodes.parcels, "ctx-lh-insula", np.zeros_like(hippocampus), "parcels", 1035),
        (nodes.subregions, "Pons", np.zeros_like(hippocampus), "subregions", 174),
    ]
    for node, key, inside, *_ in edits:
        paint(node, key, volume, inside)
    nodes.segmentation.GetSegmentation().GetSegment("GM").SetName("Substance grise")
    state, out = stage.state(), tmp_path / "out"
    logic.export(nodes.table, out)
    assert stage.state() == state
    for *_, inside, stem, number in edits:
        numbers = voxels(out / f"{stem}.nii.gz")
        assert np.array_equal(numbers == (number or numbers.max()), inside), stem
    assert rows_in(out / "structures.csv")[-1]["structure"] == "'=Cyste à droite"
    assert b"Name:=Substance grise" in (out / "segmentation.seg.nrrd").read_bytes()

    measure_edits(nodes.parcels)
    parts = parts_of(nodes.segmentation)
    for role, stem in (("metrics", "metrics"), ("structure volumes", "structures")):
        seen = [row["volume_ml"] for row in read_table(parts[f"edited {role}"]).values()]
        assert [*column(out / f"{stem}.csv", "volume_ml").values()] == pytest.approx(seen, abs=1e-3)
    assert column(out / "cortex.csv", "volume_ml")["ctx-lh-insula"] == 0
    seen, written = read_table(parts["centiles"]), column(out / "centiles.csv", "z")
    for key in ("brain", "Left-Hippocampus", "Left-hippocampal_occupancy"):
        assert written[key] == pytest.approx(seen[key]["z"], abs=0.01), key
    assert max(written["brain"], written["Left-Hippocampus"]) < -2
    left_ml = seen["Left-Hippocampus"]["value"]
    assert f"{1000 * left_ml:.1f}  Left-Hippo" in (out / "stats" / "aseg.stats").read_text()
    page = PdfReader(out / "report.pdf").pages[0].extract_text()
    assert f"{left_ml:.2f} ml" in page and "edited in Slicer" in page


def test_an_erased_lesion_leaves_the_export_and_a_drawn_one_joins_it(
    stage, logic, volume, tmp_path
):
    scan = phantom().scan
    false, kept, drawn = (
        ball(scan, (x, y, 26), r) for x, y, r in ((26, 0, 5), (-26, 0, 4), (26, 30, 6))
    )
    given = stage.load(like((false | kept).astype("u1"), scan), "given")
    nodes = logic.run(volume, surfaces=False, white_lesions=given)
    paint(nodes.lesions, "WM-hypointensities", volume, kept | drawn)
    logic.export(nodes.lesions, tmp_path / "out", pdf=False)
    structures = voxels(tmp_path / "out" / "structures.nii.gz")
    assert np.array_equal(structures == 77, kept | drawn) and (structures[false] == 2).all()
    wanted = [0.008 * each.sum() for each in (drawn, kept)]
    listed = rows_in(tmp_path / "out" / "lesions.csv")
    assert [float(row["volume_ml"]) for row in listed] == pytest.approx(wanted)
    assert [row["side"] for row in listed] == ["left", "right"]
    figures = json.loads((tmp_path / "out" / "run.json").read_text())["figures"]
    assert (figures["wm_lesion_ml"], figures["wm_lesion_count"]) == pytest.approx((sum(wanted), 2))


def test_without_edits_the_folder_is_that_of_the_result(logic, volume, tmp_path):
    nodes = logic.run(volume, surfaces=False, cortex=True, age=60)
    logic.export(nodes.table, tmp_path / "scene", pdf=False)
    nodes.result.save(tmp_path / "plain")
    files = [*(tmp_path / "plain").glob("*.csv"), *(tmp_path / "plain").glob("*.nii.gz")]
    assert len(files) > 10
    for path in files:
        assert path.read_bytes() == (tmp_path / "scene" / path.name).read_bytes(), path.name


def test_the_list_of_a_changes_lesions_follows_their_edits(stage, logic, changes, tmp_path):
    stage.file_in_study(changes[1], PatientName="Doe^Jane", PatientID="4711")
    nodes = logic.measure_change(*changes)
    found, gone = array(nodes.change.lesions) == 1, ball(phantom().scan, (-26, 0, 26), 4)
    found[np.nonzero(found)[0].min()] = False
    for key, inside in (("new-or-grown", found), ("shrunk-or-gone", gone)):
        paint(nodes.lesions, key, changes[1], inside)
    logic.export(nodes.table, tmp_path / "out", pdf=True)
    assert np.array_equal(voxels(tmp_path / "out" / "lesion_changes.nii.gz"), found + 2 * gone)
    listed = {e["kind"]: float(e["volume_ml"]) for e in rows_in(tmp_path / "out" / "lesions.csv")}
    assert listed == pytest.approx({"new": found.sum() / 125, "shrunk or gone": gone.sum() / 125})
    page = PdfReader(tmp_path / "out" / "report.pdf").pages[0].extract_text()
    assert "1 shrunk or gone" in page and "Doe, Jane" in page
    assert "Doe" not in (tmp_path / "out" / "run.json").read_text()


@pytest.mark.parametrize("is_edited", [False, True])
def test_a_methods_own_classes_keep_their_numbers(logic, volume, tmp_path, is_edited):
    nodes = logic.run(volume, "kmeans", classes=4, surfaces=False)
    keys, wanted = [*segments_of(nodes.segmentation)], array(nodes.result.labels).copy()
    if is_edited:
        nodes.segmentation.GetSegmentation().RemoveSegment(keys[1])
        wanted[wanted == 2] = 0
    logic.export(nodes.table, tmp_path / "out", pdf=False)
    assert np.array_equal(voxels(tmp_path / "out" / "labels.nii.gz"), wanted)
    written = column(tmp_path / "out" / "metrics.csv", "volume_ml")
    volumes_ml = {key: (wanted == n).sum() / 125 for n, key in enumerate(keys, 1)}
    assert written == pytest.approx(volumes_ml, abs=0.01)
