"""Every method on one scan."""

from dataclasses import replace

import numpy as np
import pytest
import slicer

from BrainSegLogic import InputError
from BrainSegLogic.methods import METHODS
from BrainSegLogic.scene.jobs import tools as comparing
from Testing.scene.fixtures import expected
from Testing.scene.nodes import column
from Testing.scene.rendering import coloured
from Testing.support import array, phantom, tissue_dice


def dice_columns(table, against):
    return np.transpose([column(table, f"{t}_dice_against_{against}") for t in ("csf", "gm", "wm")])


def test_each_method_gets_a_row_and_the_map_counts_those_that_differ(
    stage, logic, volume, preparations, draw_slice
):
    nodes = logic.compare_methods(volume)
    results = [expected(method) for method in METHODS]
    assert len(preparations) == 1
    assert column(nodes.table, "method") == list(METHODS)
    assert column(nodes.table, "gm_ml") == pytest.approx([r.volumes_ml["GM"] for r in results])
    assert min(column(nodes.table, "seconds")) >= 0
    assert np.allclose(
        dice_columns(nodes.table, "auto"),
        [tissue_dice(r.labels, expected().labels) for r in results],
    )
    labels = np.array([array(result.labels) for result in results])
    commonest = np.max([(labels == label).sum(axis=0) for label in range(4)], axis=0)
    assert np.array_equal(slicer.util.arrayFromVolume(nodes.disagreement), len(labels) - commonest)
    slices = stage.red_slice()
    slices.SetBackgroundVolumeID(volume.GetID())
    slices.SetForegroundOpacity(0.8)
    assert not coloured(draw_slice()).any()
    slices.SetForegroundVolumeID(nodes.disagreement.GetID())
    assert 0.001 < coloured(draw_slice()).mean() < 0.1


@pytest.fixture
def with_a_refusal(monkeypatch):
    def refuse(brain, parameters, tick):
        raise InputError("The histogram has one peak.")

    monkeypatch.setitem(METHODS, "picky", replace(METHODS["auto"], name="picky", classify=refuse))
    monkeypatch.setattr(comparing, "METHODS", ["auto", "picky"])


def test_a_reference_is_scored_against_and_a_refusal_costs_only_its_row(
    stage, logic, volume, with_a_refusal
):
    reference = stage.load(phantom().truth, "truth", labelmap=True)
    nodes = logic.compare_methods(volume, reference=reference)
    scored, refused = dice_columns(nodes.table, "reference")
    assert scored == pytest.approx(tissue_dice(expected().labels, phantom().truth))
    assert np.isnan(refused).all()
    assert nodes.warnings == ["picky: The histogram has one peak."]


def test_a_second_comparison_can_update_the_first(stage, logic, volume, with_a_refusal):
    first = logic.compare_methods(volume)
    ids = stage.ids()
    assert logic.compare_methods(volume, output=first.table).disagreement is first.disagreement
    assert stage.ids() == ids


def test_a_foreign_table_and_a_methods_own_parameter_are_refused(stage, logic, volume):
    with pytest.raises(InputError, match="not BrainSeg's comparison"):
        logic.compare_methods(volume, output=stage.scene.AddNewNodeByClass("vtkMRMLTableNode"))
    with pytest.raises(InputError, match="Unknown common parameter"):
        logic.compare_methods(volume, smoothness=1)
