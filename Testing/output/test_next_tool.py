"""The files that other programs read."""

import json

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
from scipy.spatial import KDTree

from BrainSegLogic import InputError, segment
from BrainSegLogic.batch.discovery import find_scans
from BrainSegLogic.cli.main import main
from BrainSegLogic.output.run_record import recorded_files
from Testing.support import array, rows_in, stats_in


@pytest.fixture(scope="module")
def scan(sample, tmp_path_factory):
    """Oblique, and with its axes in another order."""
    small = sitk.DICOMOrient(sitk.BinShrink(sample, (2, 2, 2)), "PIL")
    turn = np.reshape(sitk.VersorTransform((0.6, 0.8, 0), 0.2).GetMatrix(), (3, 3))
    small.SetDirection((turn @ np.reshape(small.GetDirection(), (3, 3))).ravel().tolist())
    path = tmp_path_factory.mktemp("scan") / "head.nii"
    sitk.WriteImage(small, path)
    return path


@pytest.fixture(scope="module")
def result(scan):
    return segment(scan)


@pytest.fixture(scope="module")
def folder(scan):
    assert main(["segment", str(scan), "-o", str(scan.parent / "out"), "--mni", "--meshes"]) == 0
    return scan.parent / "out"


def test_tables_and_stats_agree_with_the_result(folder, result):
    rows = rows_in(folder / "cortex.csv")
    assert list(rows[0])[:4] == ["parcel", "number", "volume_ml", "thickness_mm"]
    rows += rows_in(folder / "lobes.csv")
    found = {row.get("parcel") or row["region"]: float(row["thickness_mm"]) for row in rows}
    assert found == pytest.approx(result.thickness_mm, rel=1e-5)
    parcels, measures = stats_in(folder / "stats/rh.aparc.DKTatlas.stats")
    assert len(parcels) == 31 and list(parcels["insula"])[2:5] == [
        "SurfArea",
        "GrayVol",
        "ThickAvg",
    ]
    assert float(parcels["insula"]["ThickAvg"]) == pytest.approx(found["ctx-rh-insula"], abs=1e-3)
    assert measures["MeanThickness"] == pytest.approx(found["rh"], abs=1e-3)
    structures, measures = stats_in(folder / "stats/aseg.stats")
    expected_mm3 = 1000 * result.structure_volumes_ml["Left-Hippocampus"]
    assert float(structures["Left-Hippocampus"]["Volume_mm3"]) == pytest.approx(expected_mm3, abs=1)
    assert measures["eTIV"] == pytest.approx(1000 * result.icv_ml)


def test_itk_applies_the_transforms_as_we_do(folder, result):
    def field(name):
        vectors = sitk.ReadImage(folder / f"mni/{name}.nii.gz", sitk.sitkVectorFloat64)
        return sitk.DisplacementFieldTransform(vectors)

    affine, ours = (
        sitk.ReadTransform(folder / "mni/affine.mat"),
        sitk.ReadImage(folder / "mni/gm.nii.gz"),
    )
    grey = result.maps["gm"]
    there = sitk.Resample(grey, ours, sitk.CompositeTransform([affine, field("warp")]))
    assert np.abs(array(there) - array(ours)).max() < 0.01
    way_back = sitk.CompositeTransform([field("inverse_warp"), affine.GetInverse()])
    back = sitk.Resample(ours, grey, way_back)
    assert np.abs(array(back) - array(result.from_mni(ours))).max() < 0.01
    modulated = nibabel.load(folder / "mni/gm_modulated.nii.gz")
    assert modulated.header.get_value_label("sform_code") == "mni"
    assert modulated.get_fdata().sum() == pytest.approx(8 * array(grey).sum(), rel=0.01)
    assert array(sitk.ReadImage(folder / "mni/jacobian.nii.gz")).min() > 0


def test_slicer_reads_the_transforms_and_moves_the_scan_to_mni_space(folder, result):
    slicer, vtk = pytest.importorskip("slicer"), pytest.importorskip("vtk")
    scene, nodes = slicer.vtkMRMLScene(), []
    for name in ("affine.mat", "warp.nii.gz"):
        nodes.append(scene.AddNewNodeByClass("vtkMRMLTransformNode"))
        storage = scene.AddNewNodeByClass("vtkMRMLTransformStorageNode")
        storage.SetFileName(str(folder / "mni" / name))
        assert storage.ReadData(nodes[-1])
    nodes[0].SetAndObserveTransformNodeID(nodes[1].GetID())
    to_scan = vtk.vtkGeneralTransform()
    nodes[0].GetTransformFromWorld(to_scan)
    grey = result.maps["gm"]
    there = result.to_mni(grey)
    for index in np.random.default_rng(0).integers(60, 130, (40, 3)).tolist():
        ras = np.multiply(there.TransformIndexToPhysicalPoint(index), [-1, -1, 1])
        lps = np.multiply(to_scan.TransformPoint(ras), [-1, -1, 1]).tolist()
        assert grey.EvaluateAtPhysicalPoint(lps) == pytest.approx(there[index], abs=0.1)


@pytest.mark.parametrize("name", ["brain", "Left-Hippocampus", "Right-Thalamus"])
def test_meshes_are_closed_and_lie_on_their_labels(folder, result, name):
    vtk = pytest.importorskip("vtk")
    reader = vtk.vtkSTLReader(file_name=str(folder / f"meshes/{name}.stl"))
    mesh = reader()
    edges = vtk.vtkFeatureEdges(feature_edges=False, boundary_edges=True, non_manifold_edges=True)
    assert edges(mesh).GetNumberOfCells() == 0
    faces = np.asarray(mesh.GetPolys().GetConnectivityArray()).reshape(-1, 3)
    corners = np.asarray(mesh.GetPoints().GetData(), float)[faces]
    parts = np.linalg.det(corners) / 6
    if name == "brain":
        pieces = vtk.vtkPolyDataConnectivityFilter()
        pieces.SetExtractionModeToAllRegions()
        pieces(mesh)
        assert pieces.GetNumberOfExtractedRegions() == 1
        expected_ml = result.volumes_ml["GM"] + result.volumes_ml["WM"]
    else:
        expected_ml, numbers = result.structure_volumes_ml[name], (17 if "Hipp" in name else 49,)
    assert parts.sum() / 1000 == pytest.approx(expected_ml, rel=0.12)
    if name != "brain":
        centre = parts @ corners.sum(axis=1) / 4 / parts.sum()
        assert result.structures[result.structures.TransformPhysicalPointToIndex(centre)] in numbers


def test_the_printed_brain_has_open_sulci(folder):
    faces = np.fromfile(folder / "meshes/brain.stl", "<12f4, <u2", offset=84)["f0"]
    printed = faces.reshape(-1, 4, 3)[:, 1] * (-1, -1, 1)
    pial, _ = nibabel.load(folder / "meshes/lh.pial.surf.gii").agg_data()
    is_cortex = nibabel.load(folder / "meshes/lh.parcels.label.gii").agg_data() > 0
    assert np.mean(KDTree(printed).query(pial[is_cortex])[0] < 1.5) > 0.95


def test_the_gifti_cortex_lies_on_its_parcels(folder, result):
    points, _ = nibabel.load(folder / "meshes/lh.cortex.surf.gii").agg_data()
    labels = nibabel.load(folder / "meshes/lh.parcels.label.gii")
    numbers, mm = (
        labels.agg_data(),
        nibabel.load(folder / "meshes/lh.thickness.shape.gii").agg_data(),
    )
    assert labels.labeltable.get_labels_as_dict()[1022] == "ctx-lh-postcentral"
    volume = nibabel.load(folder / "parcels.nii.gz")
    index = nibabel.affines.apply_affine(np.linalg.inv(volume.affine), points).round().astype(int)
    below = np.asarray(volume.dataobj)[tuple(index.T)]
    assert np.mean(below > 1000) > 0.6 and np.mean((below == numbers)[below > 1000]) > 0.9
    expected_mm = result.thickness_mm["ctx-lh-postcentral"]
    assert mm[numbers == 1022].mean() == pytest.approx(expected_mm, abs=0.15)


def test_a_run_without_the_cortex_takes_its_files_away_and_no_others(scan, result, tmp_path):
    result.save(tmp_path)
    assert "stats/aseg.stats" in recorded_files(tmp_path)
    (tmp_path / "stats/mine.txt").write_text("mine")
    assert main(["segment", str(scan), "-o", str(tmp_path), "--no-cortex"]) == 0
    assert [path.name for path in (tmp_path / "stats").iterdir()] == ["mine.txt"]
    assert not list(tmp_path.glob("parcels*")) and not (tmp_path / "cortex.csv").exists()
    assert "thickness_mm" not in json.loads((tmp_path / "run.json").read_text())["figures"]


def test_a_batch_takes_no_map_of_a_result_for_a_scan(folder, scan):
    assert find_scans([folder.parent]).scans == [scan]


def test_freesurfers_own_stats_are_not_replaced(result, tmp_path):
    (tmp_path / "stats").mkdir()
    (tmp_path / "stats/aseg.stats").write_text("# generating_program mri_segstats")
    with pytest.raises(InputError, match="another program's result"):
        result.save(tmp_path)
    assert [path.name for path in tmp_path.rglob("*")] == ["stats", "aseg.stats"]


def test_a_scan_without_an_intracranial_volume_has_its_line_all_the_same(scan, result, tmp_path):
    segment(sitk.Mask(sitk.ReadImage(scan), result.labels)).save(tmp_path)
    for name in ("aseg", "lh.aparc.DKTatlas"):
        assert "Intracranial Volume, nan, mm^3" in (tmp_path / f"stats/{name}.stats").read_text()
