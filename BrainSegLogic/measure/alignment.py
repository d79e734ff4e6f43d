"""Where the head lies: against MNI space, and against its second scan."""

from ..anatomy.frame import TO_ATLAS
from ..imaging.transforms import Affine
from ..registration.atlas import TO_MNI
from .kinds import Missing, Transform
from .run import Run


def _pose(run: Run) -> Affine:
    return run.brain.to_ras @ run.need_anatomy().pose @ (TO_MNI @ TO_ATLAS).inverse


def _to_second(run: Run) -> Affine:
    second = run.need_anatomy().second
    if second is None:
        raise Missing("no second scan was given")
    return second.scan.to_ras @ second.to_second @ run.brain.to_ras.inverse


POSE = Transform("pose", "Atlas's pose", compute=_pose)
TO_SECOND = Transform("to_second", "Second scan's alignment", compute=_to_second)
MEASUREMENTS = (POSE, TO_SECOND)
