import numpy as np
import pytest
import SimpleITK as sitk
from scipy import ndimage

from BrainSegLogic.anatomy.network import load_network
from BrainSegLogic.runtime.shipped import sample_head
from Testing.support import array, like
from Training.anatomy.drawing import Dataset
from Training.anatomy.labelling import label
from Training.synthesis.heads import load_head
from Training.synthesis.lesion_masks import load_lesion_mask
from Training.synthesis.real_heads import load_real_head


@pytest.fixture(scope="session")
def folder(sample_result, tmp_path_factory):
    """With one label map: the sample's structures, in a shell of bone and skin."""
    numbers = array(sample_result.structures).astype(np.int16)
    for number, thickness in ((515, 6), (507, 4), (511, 2)):
        numbers[ndimage.binary_dilation(numbers > 0, iterations=thickness) & (numbers == 0)] = (
            number
        )
    made = tmp_path_factory.mktemp("maps")
    sitk.WriteImage(like(numbers, sample_result.structures), made / "head.nii")
    return made


@pytest.fixture(scope="session")
def work(tmp_path_factory):
    return tmp_path_factory.mktemp("work")


@pytest.fixture(scope="session")
def drawn_head(folder, work):
    return load_head(folder / "head.nii", work / "maps")


@pytest.fixture(scope="session")
def mask(sample_result, work):
    """The sample lies in MNI space, so a part of its white matter will do."""
    inside = ndimage.binary_erosion(array(sample_result.structures) == 2, iterations=4)
    sitk.WriteImage(like(inside.astype(np.uint8), sample_result.structures), work / "mask.nii")
    return load_lesion_mask(work / "mask.nii", work)


@pytest.fixture(scope="session")
def real_head(work):
    return load_real_head(label(sample_head(), work / "labelled"), work, load_network().prior)


@pytest.fixture(scope="session")
def dataset(drawn_head, real_head, mask):
    return Dataset([drawn_head], [real_head], [mask], [mask], load_network().prior)
