"""The ant colony and the supervoxel graph cut, on the phantom."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import SimpleITK as sitk

from BrainSegLogic.anatomy.findings import Sites
from BrainSegLogic.imaging.filters import Lattice
from BrainSegLogic.measure.metrics import tissue_scores
from BrainSegLogic.methods import METHODS
from BrainSegLogic.methods.slices import SliceOrder
from BrainSegLogic.methods.supervoxel_graphcut.segmentation import (
    SupervoxelParameters,
    find_regions,
    label_regions,
)
from BrainSegLogic.prepare.brain import Anatomy
from BrainSegLogic.runtime.limits import THREADS_VARIABLE
from BrainSegLogic.scans.grid import Grid
from BrainSegLogic.scans.references import Reference
from Testing.benchmarks.common import prepared, run
from Testing.support import array, label_agreement, like, phantom, tissue_dice

ANTS, CUTS = "ant-colony", "supervoxel-graphcut"
both = pytest.mark.parametrize("method", [ANTS, CUTS])
TRUTH = phantom().truth


@cache
def brain(contrast="t1", noise=0.03, **common):
    head = phantom(contrast, noise=noise)
    return prepared(head.scan, head.mask, **common)


def part(index):
    """The prepared phantom and its truth, thinned or cut down by a (k, j, i) index."""
    whole = brain()
    arrays = {name: getattr(whole, name)[index].copy() for name in ("image", "mask", "parenchyma")}
    truth = sitk.GetImageFromArray(whole.grid.array(TRUTH)[index])
    truth.SetSpacing([2.0 * (along.step or 1) for along in index[::-1]])
    truth.SetDirection(TRUTH.GetDirection())
    origin = whole.anatomy.lattice.to_mm @ [*(along.start or 0 for along in index), 1]
    lattice = Lattice(arrays["mask"].shape, truth.GetSpacing()[::-1], tuple(origin[:3]))
    known = (each[index].copy() for each in (whole.anatomy.tissues, whole.anatomy.structures))
    no_lesions = Sites(*np.empty((5, 0), int))
    anatomy = Anatomy(*known, lattice, whole.anatomy.pose, whole.anatomy.answer, no_lesions)
    return replace(whole, **arrays, anatomy=anatomy, grid=Grid.of(truth)), truth


def worst_dice(result, truth=TRUTH):
    return min(tissue_dice(result.labels, truth)[1:])


@both
@pytest.mark.parametrize("contrast", ["t1", "t2"])
def test_the_phantoms_tissues_are_found(method, contrast):
    result = run(brain(contrast), method)
    assert worst_dice(result) > 0.9
    assert np.array_equal(array(result.labels) > 0, array(TRUTH) > 0)


@both
def test_no_atlas_is_needed(method):
    assert worst_dice(run(replace(brain(), anatomy=None), method)) > 0.9


@both
@pytest.mark.parametrize("axis", range(3))
def test_a_single_slice_in_any_plane(method, axis):
    one, truth = part(tuple(slice(30, 31) if a == axis else slice(None) for a in range(3)))
    assert worst_dice(run(replace(one, anatomy=None), method), truth) > 0.88


@both
@pytest.mark.parametrize("axis", range(3))
def test_thick_slices_in_any_plane(method, axis):
    thick, truth = part(tuple(slice(None, None, 4 if a == axis else 1) for a in range(3)))
    assert worst_dice(run(thick, method), truth) > 0.88


@both
def test_the_rim_around_the_parenchyma_is_csf(method):
    parenchyma = brain().parenchyma.copy()
    parenchyma[:30] = False
    labels = brain().grid.array(run(replace(brain(), parenchyma=parenchyma), method).labels)
    assert np.array_equal(labels[:30], brain().mask[:30])
    assert labels[30:].max() == 3


@both
def test_a_mask_without_parenchyma_is_all_csf_with_a_warning(method):
    result = run(replace(brain(), parenchyma=np.zeros_like(brain().mask)), method)
    assert np.array_equal(array(result.labels), array(TRUTH) > 0)
    assert result.warnings


@both
def test_any_number_of_threads_gives_the_same_labels_and_maps(method, monkeypatch):
    found = []
    for threads in ("1", "5"):
        monkeypatch.setenv(THREADS_VARIABLE, threads)
        result = run(brain(), method)
        found.append([array(image) for image in (result.labels, *result.maps.values())])
    assert all(map(np.array_equal, *found))


@both
def test_progress_only_rises(method):
    seen = []
    METHODS[method].classify(brain(), METHODS[method].parameters(), seen.append)
    assert len(seen) > 3
    assert seen == sorted(seen)
    assert 0 < seen[0] < seen[-1] <= 1


@pytest.mark.parametrize(
    ("shape", "spacing", "across"),
    [
        ((9, 9, 9), (1.0, 1.0, 1.0), 0),
        ((9, 9, 9), (1.0, 1.0, 1.02), 0),
        ((9, 9, 9), (0.9, 1.5, 0.9), 1),
        ((9, 9, 1), (3.0, 3.0, 1.0), 2),
    ],
)
def test_slices_are_the_images_own_plane_or_the_thick_ones_or_axial(shape, spacing, across):
    order, values = SliceOrder.of(shape, spacing), np.random.default_rng(0).random((3, *shape))
    assert order.axes[0] == across
    assert order.spacing_mm[0] == spacing[across]
    assert np.array_equal(order.back(order.turn(values)), values)
    assert values.flags.writeable


def test_another_seed_sends_the_ants_a_slightly_different_way():
    first, other = (run(replace(brain(), seed=seed), ANTS).labels for seed in (0, 1))
    assert 0.96 < label_agreement(first, other) < 1


@pytest.mark.parametrize("settings", [{"steps": 5}, {"alpha": 2}])
def test_ants_that_leave_much_of_the_brain_unvisited_say_so(settings):
    assert any("No ant reached" in each for each in run(brain(), ANTS, **settings).warnings)
    assert not run(brain(), ANTS).warnings


def test_the_first_releases_settings_still_find_the_tissues():
    old = {"ants": 0.45, "steps": 6, "alpha": 1, "beta": 0.1, "rho": 0.15, "psi": 0.05}
    assert worst_dice(run(brain(), ANTS, first_pheromone=0.3, **old)) > 0.9


def test_each_pheromone_field_is_strong_on_its_own_tissue_alone():
    maps, truth = run(brain(), ANTS).maps, array(TRUTH)
    for label, key in enumerate(("csf", "gm", "wm"), 1):
        field = array(maps[f"pheromone_{key}"])
        assert field[truth == label].mean() > 3 * field[(truth > 0) & (truth != label)].mean()
        assert not field[truth == 0].any()


@pytest.mark.parametrize(
    ("method", "parameters"),
    [
        (ANTS, {"neighbours": 4, "heuristic": "clique-linear"}),
        (ANTS, {"neighbours": 8, "heuristic": "moment3"}),
        (ANTS, {"neighbours": 26, "heuristic": "clique-wave", "clique_lambda": 0.1}),
        (CUTS, {"regions": "2d", "cut": "slice"}),
        (CUTS, {"regions": "2d", "cut": "volume", "reestimate": False}),
        (CUTS, {"regions": "3d", "cut": "slice", "atlas_weight": 0}),
        (CUTS, {"shared_spread": False}),
    ],
)
def test_other_settings_find_the_tissues_too(method, parameters):
    result = run(brain(), method, **parameters)
    assert worst_dice(result) > 0.85
    assert label_agreement(result.labels, run(brain(), method).labels) < 1


def test_each_supervoxel_has_one_label_and_its_distortion_is_reported():
    result = run(brain(), CUTS, reduction=20)
    regions, labels = array(result.maps["supervoxels"]), array(result.labels)
    assert len(np.unique(regions * 4 + labels)) == result.quality["supervoxel_count"] + 1
    assert 0 < result.quality["afl_grid_percent"] < result.quality["afl_percent"] < 20
    scores = tissue_scores(replace(result, reference=Reference(TRUTH)))["WM"]
    assert 0 < scores["undersegmentation_grid_percent"] < scores["undersegmentation_percent"] < 60
    own = replace(result, reference=Reference(like(labels, TRUTH)))
    assert tissue_scores(own)["WM"]["undersegmentation_percent"] == 0


@pytest.mark.parametrize("cut", ["volume", "slice"])
def test_the_drawn_gaussians_hold_each_tissues_share_of_the_brain(cut):
    found = METHODS[CUTS].classify(brain(), SupervoxelParameters(cut=cut), lambda _: None)
    areas = [curve.values.sum() * np.diff(curve.intensities)[0] for curve in found.curves]
    shares = np.bincount(found.labels[brain().mask])[1:] / brain().mask.sum()
    assert areas == pytest.approx(shares, abs=0.01)


def test_a_reduction_of_one_cuts_on_the_voxels_and_loses_nothing():
    result = run(brain(), CUTS, reduction=1)
    assert result.quality["supervoxel_count"] == brain().mask.sum()
    assert result.quality["afl_percent"] == 0
    assert worst_dice(result) > worst_dice(run(brain(), CUTS))


def test_the_boundary_term_removes_noise():
    noisy = brain(noise=0.12, denoise=False)
    without, with_it = (
        worst_dice(run(noisy, CUTS, reduction=1, atlas_weight=0, smoothness=s)) for s in (0, 1)
    )
    assert with_it > without + 0.03


def test_cutting_slice_by_slice_follows_a_drift_between_slices():
    gain = np.linspace(0.6, 1.4, len(brain().image), dtype=np.float32)[:, None, None]
    drifting = replace(brain(), image=brain().image * gain)
    by_volume, by_slice = (
        worst_dice(run(drifting, CUTS, regions="2d", cut=cut)) for cut in ("volume", "slice")
    )
    assert by_slice > by_volume + 0.03


@pytest.mark.parametrize("cut", ["volume", "slice"])
def test_the_energy_of_a_brain_falls_until_it_settles(cut):
    parameters = SupervoxelParameters(cut=cut, shared_spread=False, cycles=100)
    regions = find_regions(brain(), parameters, lambda _: None)
    energies = label_regions(brain(), regions, parameters, lambda _: None).energies
    assert 2 < len(energies) < 100
    assert energies == sorted(energies, reverse=True)
