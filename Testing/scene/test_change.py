"""Two visits in a scene."""

import json

import numpy as np
import pytest
import slicer

from BrainSegLogic import InputError
from BrainSegLogic.scene import record
from BrainSegLogic.scene.tables import read_table
from BrainSegLogic.scene.volumes import ijk_to_ras
from Testing.scene.fixtures import MOVED_MM, NEW_LESION_MM
from Testing.scene.nodes import erase_one_voxel, labels_in
from Testing.support import array, phantom


def brightness_at(node, point):
    index = np.linalg.solve(ijk_to_ras(node), [*point, 1]).round().astype(int)
    return slicer.util.arrayFromVolume(node)[tuple(index[2::-1])]


def test_the_nodes_hold_the_change_and_the_users_volumes_stay(stage, logic, changes):
    earlier, later = changes
    later.SetAndObserveTransformNodeID(stage.transform().GetID())

    def places():
        return [(ijk_to_ras(each).tolist(), each.GetTransformNodeID()) for each in changes]

    before = places()
    nodes = logic.measure_change(earlier, later)
    assert places() == before
    assert read_table(nodes.table)["brain"]["change_percent"] == nodes.change.percent["brain"]
    assert np.array_equal(labels_in(nodes.lesions, later), array(nodes.change.lesions))
    assert read_table(nodes.lesion_table)["1"]["kind"] == "new"
    moved = nodes.transform.GetTransformToParent().TransformPoint(0, 0, 0)
    assert moved == pytest.approx(MOVED_MM, abs=0.5)
    before, after = (brightness_at(each, NEW_LESION_MM) for each in nodes.aligned)
    assert after > 1.5 * before > 0
    for node in (nodes.transform, nodes.lesions, *nodes.aligned):
        assert node.GetTransformNodeID() == later.GetTransformNodeID()


def test_a_saved_change_is_updated_in_place_and_exported_but_edits_are_kept(
    stage, logic, changes, tmp_path
):
    logic.measure_change(*changes)
    stage.save_close_and_load()
    earlier, later = map(stage.scene.GetFirstNodeByName, ("earlier", "later"))
    table, ids = record.change_between([earlier], later), stage.ids()
    nodes = logic.measure_change(earlier, later, output=table)
    assert nodes.table is table and stage.ids() == ids
    logic.export(nodes.lesions, tmp_path / "out")
    written = json.loads((tmp_path / "out" / "run.json").read_text())
    assert written["regions"]["brain"]["change_percent"] == nodes.change.percent["brain"]
    erase_one_voxel(nodes.lesions, "new-or-grown")
    again = logic.measure_change(earlier, later, output=table)
    assert again.table is not table and again.warnings[-1].code == "output_kept"
    assert logic.run(later, output=again.lesions, surfaces=False).segmentation is not again.lesions


def test_what_cannot_be_compared_is_refused_and_a_cancel_leaves_the_scene(stage, logic, changes):
    def cancel(fraction, message):
        raise KeyboardInterrupt

    state = stage.state()
    with pytest.raises(InputError, match="for two visits"):
        logic.measure_change(changes[0], changes[0])
    with pytest.raises(InputError, match="every visit"):
        logic.measure_change(*changes, second=(None, changes[0]))
    with pytest.raises(KeyboardInterrupt):
        logic.measure_change(*changes, progress=cancel)
    assert stage.state() == state


def test_only_a_first_scans_stretching_is_warned_of(stage, logic, changes, monkeypatch):
    """A second scan is read where its transform shows it."""
    plain = logic.measure_change(*changes).change
    monkeypatch.setattr("BrainSegLogic.scene.jobs.change.change_between", lambda *given: plain)
    seconds = [stage.load(phantom().scan[::4, ::4, ::4], name) for name in ("one", "two")]
    for node, is_warned in ((seconds[0], False), (changes[0], True)):
        node.SetAndObserveTransformNodeID(stage.transform(scale=1.1).GetID())
        warnings = logic.measure_change(*changes, second=seconds).warnings
        assert ("scaled_transform" in [each.code for each in warnings]) == is_warned
