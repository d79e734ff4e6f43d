"""Each repair on a drawn answer: it mends its mistake, and leaves the like of it that is right."""

import numpy as np

from BrainSegLogic.anatomy.frame import FRAME
from BrainSegLogic.anatomy.prediction import Prediction
from BrainSegLogic.anatomy.regions import CHANNELS, FULL, Region
from BrainSegLogic.anatomy.repairs import repaired
from BrainSegLogic.imaging.transforms import Affine, Space

FLUID, LESION = 0.2, 0.7  # in T1, against white matter
VENTRICLE, BESIDE = np.s_[30:45, 30:45, 30:45], np.s_[45:52, 30:45, 30:45]


def brain():
    """Regions and brightness: cortex around white matter, a ventricle, and a lesion beside it."""
    regions, image = np.full(FRAME.shape, Region.OUTSIDE), np.ones(FRAME.shape, np.float32)
    regions[10:70, 10:70, 10:70], regions[12:68, 12:68, 12:68] = Region.CORTEX, Region.WHITE_MATTER
    regions[VENTRICLE], image[VENTRICLE] = Region.LATERAL_VENTRICLE, FLUID
    regions[BESIDE], image[BESIDE] = Region.WHITE_LESION, LESION
    return regions, image


def mended(regions, image):
    shares = np.zeros((*FRAME.shape, CHANNELS), np.uint8)
    np.put_along_axis(shares, regions[..., None], FULL, axis=-1)
    before, pose = shares.copy(), Affine(Space.FRAME, Space.SCAN, np.eye(4))
    after = repaired(Prediction(pose, None, image, 1.0, None, shares, None)).shares
    assert np.array_equal(shares, before) and (after.sum(axis=-1) == FULL).all()
    return after.argmax(axis=-1)


def test_a_right_answer_stays():
    assert np.array_equal(mended(*brain()), brain()[0])


def test_ventricle_that_looks_like_the_lesion_beside_it_joins_it_but_not_from_afar():
    (regions, image), halo = brain(), np.s_[43:45, 30:45, 30:45]
    image[halo] = image[30:32, 30:45, 30:45] = LESION
    found = mended(regions, image)
    regions[halo] = Region.WHITE_LESION
    assert np.array_equal(found, regions)


def test_a_mass_of_outer_fluid_is_a_cistern_but_a_lacune_and_a_solid_one_stay():
    (regions, image), cistern = brain(), np.s_[3:10, 20:27, 20:27]
    lacune, solid = np.s_[20:27, 52:59, 52:59], np.s_[3:10, 45:52, 45:52]
    regions[cistern] = regions[lacune] = regions[solid] = Region.OTHER_LESION
    image[cistern], image[lacune], image[solid] = FLUID, FLUID, LESION
    found = mended(regions, image)
    regions[cistern] = Region.OUTER_CSF
    assert np.array_equal(found, regions)
