import numpy as np
import pytest
from scipy import ndimage

from BrainSegLogic import segment
from Testing.prepare.heads import image
from Testing.support import array


@pytest.fixture(scope="session")
def head(sample):
    return ndimage.gaussian_filter(array(sample).astype("f4"), 0.5)[::2, ::2, ::2]


@pytest.fixture(scope="session")
def clean(head):
    return segment(image(head))


@pytest.fixture(scope="session")
def labels(clean):
    return array(clean.labels)


@pytest.fixture(scope="session")
def structures(clean):
    return array(clean.structures)


@pytest.fixture(scope="session")
def levels(head, labels):
    """The brightness of pure CSF, GM and WM."""
    cores = (ndimage.binary_erosion(labels == label) for label in (1, 2, 3))
    return [float(np.median(head[core])) for core in cores]


@pytest.fixture(scope="session")
def repainted(head, labels, levels):
    """Gives the head other brightnesses of CSF, GM and WM, and keeps its partial volume."""

    def repaint(*brightness):
        return np.where(labels > 0, np.interp(head, levels, brightness), head)

    return repaint
