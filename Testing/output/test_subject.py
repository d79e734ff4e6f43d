"""A batch with --surfaces and --atlas, as MNE, nilearn and a study see it."""

import json
import shutil

import matplotlib
import mne
import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
from nibabel.affines import apply_affine
from nibabel.freesurfer import read_annot, read_geometry, read_morph_data, write_annot
from scipy.spatial import KDTree

from BrainSegLogic import InputError, segment
from BrainSegLogic.batch.discovery import find_scans
from BrainSegLogic.cli.main import main
from BrainSegLogic.cortex.carrying import fsaverage
from BrainSegLogic.cortex.template import load_template
from BrainSegLogic.labels.annotations import DESIKAN, SCHEMES
from BrainSegLogic.options import Option
from BrainSegLogic.output.folder import check_folder
from BrainSegLogic.request import Request
from Testing.meshes.checks import covers_once, is_sphere, volume_of
from Testing.support import array, example, like, rows_in, stats_in

pytestmark = pytest.mark.slow
ONE, TWO = "sub-1_T1w", "sub-2_T1w"


@pytest.fixture(scope="module")
def study(sample, tmp_path_factory):
    """An oblique head with its axes in another order, its mirror image, and thick slices."""
    root = tmp_path_factory.mktemp("surfaces")
    small = sitk.BinShrink(sample, (2, 2, 2))
    turned = sitk.DICOMOrient(small, "PIL")
    turn = np.reshape(sitk.VersorTransform((0.6, 0.8, 0), 0.2).GetMatrix(), (3, 3))
    turned.SetDirection((turn @ np.reshape(turned.GetDirection(), (3, 3))).ravel().tolist())
    scans = turned, like(array(small)[..., ::-1], small), sitk.BinShrink(small, (1, 1, 3))
    (root / "study").mkdir()
    for n, scan in enumerate(scans, 1):
        sitk.WriteImage(scan, root / f"study/sub-{n}_T1w.nii")
    (root / "people.csv").write_text("participant_id,age\nsub-1,30\nsub-2,70\nsub-3,50\n")
    return root


@pytest.fixture(scope="module")
def result(study):
    return segment(study / f"study/{ONE}.nii")


@pytest.fixture(scope="module")
def command(study, result):
    """The volume is the first head's own parcels, and lies among the scans."""
    sitk.WriteImage(result.to_mni(result.parcels), study / "study/own.nii.gz")
    for side, prefix in (("left", "lh"), ("right", "rh")):
        template = load_template(side)
        there = KDTree(template.sphere).query(fsaverage(40962)[0])[1]
        names, colours = zip(*SCHEMES[DESIKAN], strict=True)
        labels, table = template.likeliest(DESIKAN)[0][there, 0], np.pad(colours, ((0, 0), (0, 1)))
        write_annot(study / f"{prefix}.mine.v1.annot", labels.astype(int), table, names)
    flags = ["-o", study / "results", "--jobs", 1, "--participants", study / "people.csv"]
    atlases = ["--atlas", study / "study/own.nii.gz", "--atlas", study / "lh.mine.v1.annot"]
    return list(map(str, ["batch", study / "study", *flags, "--surfaces", *atlases]))


@pytest.fixture(scope="module")
def results(study, command):
    assert main(command) == 0
    return study / "results"


@pytest.mark.parametrize("side", ["lh", "rh"])
def test_the_meshes_are_spheres_and_lie_on_the_scan_as_on_the_cube(results, result, side):
    subject, parcels = results / ONE, nibabel.load(results / ONE / "parcels.nii.gz")
    white, faces, geometry = read_geometry(subject / f"surf/{side}.white", read_metadata=True)
    pial = read_geometry(subject / f"surf/{side}.pial")[0]
    assert is_sphere(faces) and 1.5 * volume_of(white, faces) < volume_of(pial, faces)
    for name in ("inflated", "sphere", "sphere.reg"):
        points, its_faces = read_geometry(subject / f"surf/{side}.{name}")
        assert np.array_equal(faces, its_faces) and volume_of(points, faces) > 0
        assert name == "inflated" or covers_once(points, faces)
    assert np.array_equal(result.surfaces[f"{side}.pial"].faces, faces)
    assert np.abs(result.surfaces[f"{side}.pial"].vertices - pial - geometry["cras"]).max() < 1e-3

    first, middle = 1000 if side == "lh" else 2000, (white + pial) / 2
    cube = nibabel.load(subject / "mri/aparc+aseg.mgz")
    for scheme, image, to_surface in (
        (
            "aparc.DKTatlas",
            parcels,
            nibabel.affines.from_matvec(np.eye(3), -geometry["cras"]) @ parcels.affine,
        ),
        ("aparc", cube, cube.header.get_vox2ras_tkr()),
    ):
        labels = read_annot(subject / f"label/{side}.{scheme}.annot")[0]
        index = apply_affine(np.linalg.inv(to_surface), middle).round().astype(int)
        assert (
            np.mean((np.asarray(image.dataobj)[tuple(index.T)] == first + labels)[labels > 0]) > 0.8
        )
    head = nibabel.load(subject / "mri/T1.mgz").get_fdata()
    assert np.median(head[np.asarray(cube.dataobj) == 2]) == pytest.approx(110, abs=8)
    depth, curvature = (read_morph_data(subject / f"surf/{side}.{e}") for e in ("sulc", "curv"))
    shrinking = np.linalg.norm(white[faces[:, 0]] - white[faces[:, 1]], axis=1) > np.linalg.norm(
        pial[faces[:, 0]] - pial[faces[:, 1]], axis=1
    )
    assert curvature[faces[shrinking]].mean() > 0.02 and depth[faces[shrinking]].mean() > 1


def test_there_is_one_thickness_and_one_volume_in_every_table(results, result):
    subject = results / ONE
    mm, areas = (read_morph_data(subject / f"surf/lh.{e}") for e in ("thickness", "area"))
    for scheme, count in (("aparc", 34), ("aparc.DKTatlas", 31), ("aparc.a2009s", 74)):
        labels, _, names = read_annot(subject / f"label/lh.{scheme}.annot")
        rows, measures = stats_in(subject / f"stats/lh.{scheme}.stats")
        assert len(rows) == count == len(set(labels) - {-1}) and not mm[labels < 0].any()
        assert measures["MeanThickness"] == pytest.approx(result.thickness_mm["lh"], abs=1e-3)
        total = sum(float(row["GrayVol"]) for row in rows.values())
        assert total == pytest.approx(measures["lhCortexVol"], rel=1e-3)
        for name, row in rows.items():
            own = (labels == names.index(name.encode())) & (mm > 0)
            found = np.average(mm[own], weights=areas[own])
            assert found == pytest.approx(float(row["ThickAvg"]), abs=2e-3)
    assert np.average(mm, weights=areas * (mm > 0)) == pytest.approx(
        result.thickness_mm["lh"], rel=0.01
    )


def test_mne_makes_sources_and_morphs_between_two_subjects(results, monkeypatch):
    monkeypatch.chdir(results.parent)
    shutil.copytree(results / ONE, "subjects/bert")
    names = {}
    exec(example("docs/surfaces.md"), names)
    assert [each["nuse"] for each in names["sources"]] == [4098, 4098]

    def labels_of(subject):
        found = mne.read_labels_from_annot(subject, "aparc.DKTatlas", subjects_dir=results)
        return {each.name: each for each in found}

    sources = mne.setup_source_space(ONE, "ico4", add_dist=False, subjects_dir=results)
    vertices, label = [each["vertno"] for each in sources], labels_of(ONE)["precentral-lh"]
    active = np.append(np.isin(vertices[0], label.vertices), np.zeros(len(vertices[1])))
    estimate = mne.SourceEstimate(active[:, None], vertices, 0, 1, ONE)
    morph = mne.compute_source_morph(estimate, ONE, TWO, spacing=4, subjects_dir=results)
    moved = morph.apply(estimate)
    there = moved.lh_vertno[moved.lh_data[:, 0] > 0.5]
    assert np.isin(there, labels_of(TWO)["precentral-lh"].vertices).mean() > 0.8
    in_mni = mne.vertex_to_mni(label.vertices, 0, ONE, results).mean(axis=0)
    assert in_mni == pytest.approx([-38, -10, 44], abs=7)
    cortex = mne.read_label(results / ONE / "label/lh.cortex.label")
    assert np.isin(label.vertices, cortex.vertices).all()


def test_the_manuals_study_by_vertex_runs(results, result, monkeypatch):
    maps = nibabel.load(results / "cohort_lh.thickness.shape.gii").darrays
    assert [each.meta["Name"] for each in maps] == [ONE, TWO, "sub-3_T1w"]
    assert np.isnan(maps[2].data).all() and 0.03 < np.isnan(maps[0].data).mean() < 0.09
    for number, name in ((22, "postcentral"), (30, "superiortemporal")):
        own = load_template("left").likeliest(DESIKAN)[0][:, 0] == number
        expected_mm = result.thickness_mm[f"ctx-lh-{name}"]
        assert np.nanmean(maps[0].data[own]) == pytest.approx(expected_mm, abs=0.15)
    monkeypatch.chdir(results.parent)
    matplotlib.use("agg")
    names = {}
    exec(example("docs/surfaces.md", 1), names)
    assert names["ages"] == [30, 70] and np.isfinite(names["per_decade"]).mean() > 0.9
    assert (results.parent / "thinning.png").exists()


def test_atlases_give_the_figures_of_the_same_regions(results, result):
    own = {row["region"]: row for row in rows_in(results / ONE / "atlas_own.csv")}
    assert list(own["17"])[:4] == ["region", "number", "volume_ml", "thickness_mm"]
    thalamus = result.structure_volumes_ml["Left-Thalamus"]
    assert float(own["10"]["volume_ml"]) == pytest.approx(thalamus, rel=0.03)
    assert own["10"]["thickness_mm"] == own["2"]["thickness_mm"] == ""
    for column, expected in (
        ("gm_ml", result.parcel_volumes_ml["ctx-rh-postcentral"]),
        ("thickness_mm", result.thickness_mm["ctx-rh-postcentral"]),
    ):
        assert float(own["2022"][column]) == pytest.approx(expected, rel=0.04)

    mine = {row["region"]: row for row in rows_in(results / ONE / "atlas_mine.v1.csv")}
    listed = stats_in(results / ONE / "stats/rh.aparc.stats")[0]["precentral"]
    assert len(mine) == 68 and mine["rh-precentral"]["number"] == "24"
    found = [float(mine["rh-precentral"][key]) for key in ("volume_ml", "thickness_mm")]
    assert found == pytest.approx(
        [float(listed["GrayVol"]) / 1e3, float(listed["ThickAvg"])], rel=0.05
    )
    first, _, thick = rows_in(results / "cohort_atlas_mine.v1_thickness_mm.csv")
    assert (first["rh-precentral"], thick["rh-precentral"]) == (
        mine["rh-precentral"]["thickness_mm"],
        "",
    )
    assert all(row["10"] for row in rows_in(results / "cohort_atlas_own_volume_ml.csv"))


def test_thick_slices_get_the_reason(results):
    fine, _, thick = rows_in(results / "cohort.csv")
    assert int(fine["surface_defects"]) > 0 and not fine["surfaces_note"]
    assert "6.0 mm" in thick["surfaces_note"] and not (results / thick["folder"] / "surf").exists()
    missing = json.loads((results / thick["folder"] / "run.json").read_text())["missing"]
    assert missing["atlas_mine.v1"] == missing["surfaces"] == thick["surfaces_note"]


def test_a_batch_resumes_and_takes_no_result_for_a_scan(results, command, capsys):
    assert main(command) == 0 and "3 done before" in capsys.readouterr().err
    assert not list(results.glob("*outdated*")) + list(results.glob("*kept*"))
    assert not [e for e in find_scans([results.parent]).scans if results in e.parents]


def test_a_run_without_them_takes_their_files_away_and_no_others(study, results, tmp_path):
    shutil.copytree(results, tmp_path, dirs_exist_ok=True)
    (tmp_path / ONE / "label/mine.label").write_text("mine")
    assert main(["batch", str(study / f"study/{ONE}.nii"), "-o", str(tmp_path), "--jobs", "1"]) == 0
    assert [each.name for each in (tmp_path / ONE / "label").iterdir()] == ["mine.label"]
    for pattern in ("*.gii", "cohort_atlas*", *(f"{ONE}/{e}" for e in ("surf", "mri", "atlas*"))):
        assert not list(tmp_path.glob(pattern))


@pytest.mark.parametrize("name", ["surf/rh.pial", "mri/T1.mgz", "scripts/recon-all.log"])
def test_a_real_subject_is_never_written_to(result, tmp_path, name):
    (tmp_path / name).parent.mkdir()
    (tmp_path / name).write_text("hours of work")
    with pytest.raises(InputError, match="FreeSurfer subject"):
        result.save(tmp_path, surfaces=True)
    assert len(list(tmp_path.rglob("*"))) == 2


def test_our_own_is_known_without_its_record_but_not_after_recon_all(results, tmp_path):
    shutil.copytree(results / ONE, tmp_path / "lost")
    (tmp_path / "lost/run.json").unlink()
    check_folder(tmp_path / "lost", Request(options=Option.SURFACES))
    shutil.copytree(results / ONE, tmp_path / "taken over")
    (tmp_path / "taken over/surf/lh.orig").touch()
    with pytest.raises(InputError, match="FreeSurfer subject"):
        check_folder(tmp_path / "taken over", Request())
