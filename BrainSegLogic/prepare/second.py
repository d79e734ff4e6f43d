"""A second scan of the same person: aligned with the first, and read for its lesions."""

from dataclasses import dataclass

import numpy as np

from ..anatomy.frame import FRAME
from ..anatomy.prediction import Prediction
from ..errors import InputError
from ..imaging.filters import Lattice, gaussian
from ..imaging.intensity import correlation
from ..imaging.sampling import warp_affine
from ..imaging.transforms import Affine
from ..labels.structures import OTHER_LESION, WHITE_LESION
from ..registration.affine import nearest_rotation
from ..registration.alignment import RIGID, Aligner

_SPARSE = FRAME.every(2)
_LEAST_OVERLAP = 0.5  # of the first scan's brain
_LEAST_COARSE_CORRELATION = 0.6
_SAME_PERSON = 0.7  # the least correlation of their folds


@dataclass(frozen=True)
class Pairing:
    to_second: Affine  # rigid
    is_same_person: bool
    coverage: float  # the share of the first's white matter that the second shows


def pair(first: Prediction, second: Prediction) -> Pairing:
    """Aligns what the network saw in each, so their contrasts do not matter."""
    # Both frames hold a brain in the same place, so the nearest rigid map is a close start.
    turn = nearest_rotation((second.pose @ first.pose.inverse).linear)
    shift = second.pose.shift - turn @ first.pose.shift
    start = Affine(first.pose.target, second.pose.target, np.column_stack([turn, shift]))
    between = second.pose.inverse @ start @ first.pose

    fixed = [gaussian(tissue, 1.0)[::2, ::2, ::2] for tissue in first.tissues]
    moving = [gaussian(tissue, 1.0) for tissue in second.tissues]
    # A turn or a shift of the head, as the first scan's frame sees it.
    linear = np.eye(4)
    linear[:3, :3] = first.pose.linear
    aligner = Aligner(fixed, _SPARSE, np.linalg.inv(linear) @ RIGID @ linear)
    seen = gaussian(second.in_view, 1.0)
    for _ in range(2):
        between = aligner.align(moving, seen, FRAME, between)

    brain = np.sum(fixed, axis=0) > 0.9
    shared = brain & (warp_affine(seen, FRAME, between, _SPARSE) > 0.9)
    if shared.sum() < _LEAST_OVERLAP * brain.sum():
        raise unusable("it shows too little of the first scan's brain")
    white = warp_affine(moving[2], FRAME, between, _SPARSE)
    if correlation(fixed[2][shared], white[shared]) < _LEAST_COARSE_CORRELATION:
        raise unusable("no turn or shift lays its brain on the first scan's")
    folds = [(each - gaussian(each, 1.5))[shared] for each in (fixed[2], white)]
    to_second = second.pose @ between @ first.pose.inverse
    # What was cropped, masked or padded away is no brain to the network.
    is_shown = warp_affine(np.sum(moving, axis=0), FRAME, between, _SPARSE) > 0.3
    coverage = float(fixed[2][is_shown].sum() / fixed[2].sum())
    return Pairing(to_second, correlation(*folds) >= _SAME_PERSON, coverage)


def unusable(reason: str) -> InputError:
    return InputError(
        f"The second scan does not align with the first: {reason}. Check that it is a FLAIR or T2 "
        "of the same head, and its voxel size and orientation."
    )


def lesions_on_first(
    lesions: np.ndarray, source: Lattice, pairing: Pairing, own: np.ndarray, target: Lattice
) -> np.ndarray:
    """The second scan's lesions on the first's lattice. Where it does not reach, `own` stay."""
    anywhere = warp_affine(lesions > 0, source, pairing.to_second, target, outside=-1.0)
    warped = np.where(anywhere < 0, own, np.uint8(WHITE_LESION) * (anywhere >= 0.5))
    if (other := lesions == OTHER_LESION).any():
        warped[warp_affine(other, source, pairing.to_second, target) >= 0.5] = OTHER_LESION
    return warped
