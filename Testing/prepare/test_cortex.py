"""The sample's cortex, as it is and in other guises."""

import math

import numpy as np
import pytest
import SimpleITK as sitk
from scipy.spatial import KDTree

from BrainSegLogic import InputError, segment
from BrainSegLogic.labels.parcels import LOBES, PARCELS
from BrainSegLogic.measure.mni import NORMALISATION
from BrainSegLogic.registration.atlas import CENTRE_MM, load_atlas
from Testing.meshes.checks import covers_once, is_sphere
from Testing.prepare.heads import image, radius
from Testing.support import array, dice, least_jacobian, like, rows_in

pytestmark = pytest.mark.slow


def alike(a, b):
    """The share of the common cortex that is in the same parcel."""
    return np.mean((a == b)[(a > 1000) & (b > 1000)])


def assert_like_surfaces(result, clean):
    """Most of the pial surface lies where the other's does, in the head and on the sphere."""
    pial, sphere = (result.surfaces[f"rh.{name}"] for name in ("pial", "sphere.reg"))
    assert is_sphere(pial.faces) and covers_once(*sphere)
    away_mm, there = KDTree(clean.surfaces["rh.pial"].vertices).query(pial.vertices)
    moved = sphere.vertices - clean.surfaces["rh.sphere.reg"].vertices[there]
    assert np.median(away_mm) < 0.7 and np.median(np.linalg.norm(moved, axis=1)) < 4


def test_parcels_divide_the_cortex_and_nothing_else(sample_result):
    parcels, structures = array(sample_result.parcels), array(sample_result.structures)
    assert parcels.dtype == np.uint16
    merged = np.where(parcels > 2000, 42, np.where(parcels > 1000, 3, parcels))
    np.testing.assert_array_equal(merged, structures)
    counts = np.bincount(parcels.ravel())
    expected = {each.key: counts[each.number] / 1000 for each in PARCELS}
    assert sample_result.parcel_volumes_ml == pytest.approx(expected)
    assert len(expected) == 62 and min(expected.values()) > 0.5


def test_thickness_has_the_known_pattern(sample_result):
    mm = sample_result.thickness_mm
    lobes = {f"{side}-{lobe}" for side in ("lh", "rh") for lobe in LOBES}
    assert set(mm) == {*sample_result.parcel_volumes_ml, *lobes, "lh", "rh", "cortex"}
    assert 2.5 < mm["cortex"] < 3 and sample_result.thickness_note == ""
    for side in ("lh", "rh"):
        assert mm[f"ctx-{side}-precentral"] > mm[f"ctx-{side}-postcentral"] + 0.2
        assert mm[f"ctx-{side}-pericalcarine"] < mm[f"{side}-parietal"] < mm[f"{side}-insula"]
    voxels, parcels = array(sample_result.thickness_map), array(sample_result.parcels)
    assert not voxels[parcels < 1000].any() and np.mean(voxels[parcels > 1000] > 0) > 0.95
    crown = voxels[np.nonzero(parcels == 1024)[0].max() - 20 :]  # bright with myelin
    assert np.median(crown[parcels[-len(crown) :] == 1024]) > 2
    assert np.median(voxels[parcels == 1022]) == pytest.approx(mm["ctx-lh-postcentral"], abs=0.3)


def test_nothing_of_it_is_computed_unasked(head):
    result = segment(image(head), "kmeans")
    _ = result.volumes_ml, result.structures
    assert not {"cerebrum", "mni"} & set(result.known)
    _ = result.parcels, result.parcel_volumes_ml
    assert "cerebrum" in result.known and not {"sheet", "mni"} & set(result.known)
    assert 2 < result.thickness_mm["cortex"] < 3.5  # from labels, without fractions
    assert not {"cortical meshes", "spheres"} & set(result.known)


def test_a_mirror_swaps_the_sides(head, clean):
    mirrored = segment(image(head[..., ::-1]))
    parcels = array(mirrored.parcels)[..., ::-1].astype(int)
    swapped = np.select([parcels > 2000, parcels > 1000], [parcels - 1000, parcels + 1000])
    assert alike(swapped, array(clean.parcels)) > 0.97
    assert mirrored.thickness_mm["lh"] == pytest.approx(clean.thickness_mm["rh"], rel=0.01)


def test_another_contrast_keeps_its_parcels_and_notes_its_thickness(repainted, clean):
    result = segment(image(repainted(220, 110, 75)))
    assert alike(array(result.parcels), array(clean.parcels)) > 0.92
    assert "T2" in result.thickness_note and math.isfinite(result.thickness_mm["cortex"])
    assert_like_surfaces(result, clean)


def test_thick_slices_have_parcels_but_no_thickness(head, clean):
    thick = head[: len(head) // 3 * 3].reshape(-1, 3, *head.shape[1:]).mean(axis=1)
    result = segment(image(thick, (2, 2, 6)))
    assert alike(array(result.parcels), array(clean.parcels)[1::3][: len(thick)]) > 0.85
    assert all(map(math.isnan, result.thickness_mm.values())) and result.thickness_map is None
    assert "6.0 mm" in result.thickness_note == result.surfaces_note and result.surfaces == {}


def test_a_lesion_is_left_out_and_its_neighbours_stay(head, clean):
    lesion = radius(head, 22, (30, 0, 45)) < 1
    result = segment(image(head * ~lesion + 30 * lesion), lesions=image(lesion))
    parcels, near = array(result.parcels), radius(head, 37, (30, 0, 45)) < 1
    assert (parcels[lesion] == 99).all() and not array(result.thickness_map)[lesion].any()
    assert alike(parcels[near], array(clean.parcels)[near]) > 0.85
    key = "ctx-rh-precentral"
    assert result.parcel_volumes_ml[key] < 0.9 * clean.parcel_volumes_ml[key]
    assert result.thickness_mm[key] == pytest.approx(clean.thickness_mm[key], rel=0.06)
    assert_like_surfaces(result, clean)


def test_half_a_cerebrum_has_no_surfaces_and_an_atlas_no_figures_where_it_is_cut(
    head, clean, tmp_path
):
    sitk.WriteImage(clean.to_mni(clean.parcels), tmp_path / "own.nii")
    result = segment(image(head[:62]))
    assert result.surfaces == {} and "of the cerebrum is not in the scan" in result.surfaces_note
    result.save(tmp_path / "out", atlases=tmp_path / "own.nii")
    volumes = {row["region"]: row["volume_ml"] for row in rows_in(tmp_path / "out/atlas_own.csv")}
    assert volumes["1028"] == "" and float(volumes["1015"]) == pytest.approx(
        clean.parcel_volumes_ml["ctx-lh-middletemporal"], rel=0.1
    )


def test_the_surfaces_are_the_same_on_one_thread(head, clean, monkeypatch):
    expected = clean.surfaces
    monkeypatch.setenv("BRAINSEG_THREADS", "1")
    for name, mesh in segment(image(head)).surfaces.items():
        assert np.array_equal(mesh.vertices, expected[name].vertices)
    assert len(expected) == 8


def test_without_a_human_brain_there_is_none(head):
    result = segment(image(head[45]))
    assert (result.parcels, result.thickness_map, result.to_mni(image(head))) == (None,) * 3
    assert result.thickness_mm == result.parcel_volumes_ml == result.surfaces == {}


def test_mni_space_is_reached_and_left_again(clean):
    grey = clean.maps["gm"]
    there = clean.to_mni(grey)
    assert there.GetSize() == (197, 233, 189)
    assert there.TransformIndexToPhysicalPoint((0, 0, 0)) == (98, 134, -72)
    atlas = load_atlas()
    template = image(atlas.gm)
    template.SetOrigin(((atlas.lattice.origin_mm + CENTRE_MM)[::-1] * [-1, -1, 1]).tolist())
    assert dice(array(there) > 0.5, array(sitk.Resample(template, there)) > 0.5) > 0.87
    assert dice(array(clean.from_mni(template)) > 0.5, array(grey) > 0.5) > 0.85
    assert least_jacobian(NORMALISATION.need(clean).warp) > 0
    kept = array(clean.to_mni(grey, modulated=True)).sum(dtype=float)
    assert kept == pytest.approx(8 * array(grey).sum(dtype=float), rel=0.005)
    back = clean.from_mni(clean.to_mni(clean.parcels))
    assert back.GetPixelID() == sitk.sitkUInt16 and back.GetOrigin() == grey.GetOrigin()
    assert np.mean((array(back) == array(clean.parcels))[array(back) > 0]) > 0.97


def test_an_image_is_placed_by_its_header(clean):
    turned = sitk.DICOMOrient(clean.labels[5:, :-3], "PIL")
    same = array(clean.to_mni(turned)) == array(clean.to_mni(clean.labels))
    assert same.mean() > 0.9999
    beside = like(array(clean.labels), clean.labels)
    beside.SetOrigin((900, 0, 0))
    for carry in (clean.to_mni, clean.from_mni):
        with pytest.raises(InputError, match="Nothing of the image lies on the head"):
            carry(beside)
        with pytest.raises(InputError, match="single slice"):
            carry(clean.labels[:, :, 40])
