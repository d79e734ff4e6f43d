"""The structures' segmentation and table."""

import numpy as np
import pytest
import SimpleITK as sitk

from BrainSegLogic.labels.structures import STRUCTURES
from BrainSegLogic.measure.kinds import Labelled
from BrainSegLogic.scene import record
from BrainSegLogic.scene.segments import holds_other_work, write_segments
from BrainSegLogic.scene.surfaces import create_surfaces, has_surfaces
from BrainSegLogic.scene.tables import read_table
from Testing.output.drawn import ball
from Testing.scene.fixtures import expected
from Testing.scene.nodes import erase_one_voxel, labels_in, segments_of, terminology
from Testing.scene.rendering import view_3d
from Testing.support import array, like, phantom

BY_KEY = {structure.key: structure for structure in STRUCTURES}


@pytest.fixture
def nodes(logic, volume):
    return logic.run(volume, surfaces=False)


def numbers_in(node, volume):
    """FreeSurfer's numbers, by the segments' IDs."""
    numbers = np.array([0, *(BY_KEY[key].number for key in segments_of(node))])
    return numbers[labels_in(node, volume)]


def test_they_hold_the_results_voxels_volumes_and_terminology(nodes, volume):
    result, rows = nodes.result, read_table(nodes.structure_table)
    assert np.array_equal(numbers_in(nodes.structures, volume), array(result.structures))
    assert {key: row["volume_ml"] for key, row in rows.items()} == result.structure_volumes_ml
    assert list(segments_of(nodes.structures)) == [key for key in rows if rows[key]["volume_ml"]]
    left, row = segments_of(nodes.structures)["Left-Hippocampus"], rows["Left-Hippocampus"]
    assert left.GetName() == "Left hippocampus"
    assert "^Hippocampus~SCT^7771000^Left~" in terminology(left)
    assert row["number"] == 17
    assert row["icv_percent"] == pytest.approx(100 * row["volume_ml"] / result.icv_ml)
    assert not (nodes.structures.GetDisplayVisibility() or has_surfaces(nodes.structures))


@pytest.mark.parametrize("radius_mm", [0, 6])
def test_the_list_of_lesions_returns_with_the_scene(stage, logic, volume, radius_mm):
    own = like(ball(phantom().scan, (25, 0, 25), radius_mm).astype(np.float32), phantom().scan)
    nodes = logic.run(volume, white_lesions=stage.load(own, "own"), surfaces=False)
    assert len(nodes.result.lesion_list) == nodes.lesion_table.GetNumberOfRows() == bool(radius_mm)
    stage.save_close_and_load()
    rows = read_table(stage.scene.GetFirstNodeByName("scan lesions"))
    for row, lesion in zip(rows.values(), nodes.result.lesion_list, strict=True):
        assert (row["kind"], row["side"]) == ("white matter", "left")
        assert row["volume_ml"] == pytest.approx(lesion["volume_ml"], rel=1e-5)


def test_they_return_with_the_scene_and_are_updated_in_place(stage, logic, nodes):
    stage.save_close_and_load()
    volume, tissues, structures, table = (
        stage.scene.GetFirstNodeByName(f"scan{name}")
        for name in ("", " tissues", " structures", " structure volumes")
    )
    assert record.figures_in(record.owner_of(structures)).figure("icv_ml") == nodes.result.icv_ml
    assert np.array_equal(numbers_in(structures, volume), array(nodes.result.structures))
    ids = stage.ids()
    for output in (tissues, structures):
        after = logic.run(volume, output=output, surfaces=False, smoothness=2)
        assert (after.segmentation, after.structures) == (tissues, structures)
    assert after.structure_table is table and stage.ids() == ids
    assert np.array_equal(numbers_in(structures, volume), array(expected(smoothness=2).structures))


def test_a_structure_that_goes_and_comes_leaves_the_others_looks(nodes, volume):
    node, whole = nodes.structures, nodes.result.structures
    order = list(segments_of(node))
    segments_of(node)["Brain-Stem"].SetName("Mine")
    for image in (sitk.ChangeLabel(whole, {2: 41, 17: 0}), whole):
        present = tuple(each for each in STRUCTURES if each.number in array(image))
        write_segments(node, Labelled(image, present), volume)
        assert np.array_equal(numbers_in(node, volume), array(image))
        assert ("Left-Hippocampus" in segments_of(node)) == (image is whole)
    assert list(segments_of(node)) == order and not holds_other_work(node)
    assert segments_of(node)["Brain-Stem"].GetName() == "Mine"


@pytest.mark.parametrize("parameters", [{}, {"method": "kmeans", "classes": 4}])
def test_edited_structures_are_neither_overwritten_nor_removed(logic, volume, nodes, parameters):
    erase_one_voxel(nodes.structures, "Left-Hippocampus")
    edited = labels_in(nodes.structures, volume)
    after = logic.run(volume, output=nodes.segmentation, surfaces=False, **parameters)
    assert after.segmentation is not nodes.segmentation
    assert "structures that were edited" in after.warnings[-1]
    assert np.array_equal(labels_in(nodes.structures, volume), edited)
    assert volume.GetScene().IsNodePresent(nodes.structure_table)


def test_structures_without_their_tissues_get_new_ones(stage, logic, volume, nodes):
    stage.scene.RemoveNode(nodes.segmentation)
    after = logic.run(volume, output=nodes.structures, surfaces=False)
    assert after.structures is nodes.structures and not after.warnings
    assert list(segments_of(after.segmentation)) == ["CSF", "GM", "WM"]
    assert record.owner_of(nodes.structures) is after.segmentation


def test_in_3d_the_deep_ones_show_through_a_faint_cortex(stage, nodes):
    def share_like(pixels, key):
        lit, colour = pixels[pixels.max(axis=2) > 10].astype(float), BY_KEY[key].colour
        cosines = lit @ colour / np.linalg.norm(lit, axis=1) / np.linalg.norm(colour)
        return np.mean(cosines > 0.95)

    nodes.segmentation.SetDisplayVisibility(False)
    nodes.structures.SetDisplayVisibility(True)
    create_surfaces(nodes.structures)
    with view_3d(stage, 150) as draw:
        pixels = draw()
        nodes.structures.GetDisplayNode().SetSegmentOpacity3D("Left-Cerebral-Cortex", 1)
        opaque = draw()
    assert share_like(pixels, "Left-Cerebral-Cortex") > 0.3
    assert share_like(pixels, "Brain-Stem") > share_like(opaque, "Brain-Stem") + 0.003
