"""Segmentations that Slicer's own library has saved, as masks and references."""

import numpy as np
import pytest
import SimpleITK as sitk

from BrainSegLogic import compare
from BrainSegLogic.labels.structures import STRUCTURES
from BrainSegLogic.output.seg_nrrd import write_segmentation
from BrainSegLogic.scans.masks import mask_on
from BrainSegLogic.scans.references import reference_on
from Testing.support import array, phantom

slicer = pytest.importorskip("slicer")

from BrainSegLogic.scene.volumes import fill  # noqa: E402

TRUTH = array(phantom(spacing_mm=4.0).truth)
LABELS = sitk.GetImageFromArray(TRUTH)
LABELS.SetDirection((-1, 0, 0, 0, -1, 0, 0, 0, 1))  # RAS, as a bare segment lies
LABELS.SetSpacing((4, 4, 4))


def saved(folder, segments):
    scene = slicer.vtkMRMLScene()
    node = scene.AddNewNodeByClass("vtkMRMLSegmentationNode")
    for name, inside in segments.items():
        voxels, segment = (
            fill(slicer.vtkOrientedImageData(), inside.view(np.uint8)),
            slicer.vtkSegment(),
        )
        voxels.SetSpacing(4, 4, 4)
        segment.SetName(name)
        segment.AddRepresentation("Binary labelmap", voxels)
        node.GetSegmentation().AddSegment(segment)
    node.GetSegmentation().CollapseBinaryLabelmaps(False)
    storage = scene.AddNewNodeByClass("vtkMRMLSegmentationStorageNode")
    storage.SetFileName(str(folder / "drawn.seg.nrrd"))
    assert storage.WriteData(node)
    return folder / "drawn.seg.nrrd"


def dices(reference):
    return [row["dice"] for row in compare(LABELS, reference).values()]


@pytest.mark.parametrize("read", [lambda path: path, sitk.ReadImage], ids=["path", "ITK's image"])
@pytest.mark.parametrize("overlapping", [0, 1, 5])
def test_segments_count_by_their_names_in_any_order_and_layer(tmp_path, read, overlapping, recwarn):
    tissues = {"White matter": TRUTH == 3, "csf": TRUTH == 1, "Gray matter (größer)": TRUTH == 2}
    path = saved(tmp_path, tissues | {f"Brain {n}": TRUTH > 0 for n in range(overlapping)})
    assert sitk.ReadImage(path).GetNumberOfComponentsPerPixel() == 1 + overlapping
    assert dices(read(path)) == [1, 1, 1]
    assert ["'Brain 0'" in str(each.message) for each in recwarn] == [True] * bool(overlapping)
    assert (array(mask_on(LABELS, read(path))) == (TRUTH > 0)).all()


@pytest.mark.parametrize("names", [("a", "b", "c"), ("Liquor", "GM", "WM")])
def test_names_that_say_nothing_else_leave_the_numbers_as_they_are(tmp_path, names):
    assert dices(saved(tmp_path, {name: n == TRUTH for n, name in enumerate(names, 1)})) == [
        1,
        1,
        1,
    ]


def test_our_own_structures_are_read_by_their_numbers(tmp_path, phantom_result):
    path, labels = tmp_path / "structures.seg.nrrd", phantom_result.labels
    write_segmentation(path, phantom_result.structures, STRUCTURES)
    by_name, by_number = (reference_on(labels, each) for each in (path, phantom_result.structures))
    assert (array(by_name.tissues) == array(by_number.tissues)).all()
