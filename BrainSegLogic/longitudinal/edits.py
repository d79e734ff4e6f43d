"""A comparison with the changed lesions that a user has corrected."""

from dataclasses import replace

import numpy as np

from ..imaging.components import connected_components
from ..imaging.geometry import RAS_TO_LPS, affine_of
from ..imaging.views import view_of
from ..labels.changes import CHANGES, DRAWN, WAY_OF
from ..measure.edits import Edit, about_edits
from ..measure.kinds import Row
from .comparison import Comparison
from .lesions import LesionChange
from .measurements import LESION_CHANGES

_REST = "Their list follows the edits. Their close-ups and histories would not, and are left out."


def with_edited_lesions(change: Comparison, edit: Edit) -> Comparison:
    if (found := change.lesion_change) is None:
        return change
    known = {LESION_CHANGES.key: edit.labelled(found.image)}
    if edit.numbers is None:
        return replace(change, known=known)
    listed = sorted(
        _relisted(found, edit.numbers, edit.voxel_ml), key=lambda each: -each["volume_ml"]
    )
    return replace(
        change,
        known=known,
        lesion_change=replace(found, listed=listed, close_ups=[]),
        timeline=change.timeline and replace(change.timeline, histories=None),
        warnings=[*change.warnings, *about_edits([LESION_CHANGES.title], _REST)],
    )


def _relisted(found: LesionChange, numbers: np.ndarray, voxel_ml: float) -> list[Row]:
    """A piece has the kind and place of the lesion that it was. One that was drawn has neither."""
    to_ras, before, listed = RAS_TO_LPS @ affine_of(found.image), view_of(found.image), []
    for label in CHANGES:
        inside = numbers == label.number
        pieces, places = (
            connected_components(inside, by_corners=True)[0][inside],
            np.argwhere(inside),
        )
        were = [each for each in found.listed if WAY_OF[each["kind"]] == label.number]
        for own in (places[pieces == each] for each in np.unique(pieces)):
            centre = (to_ras @ (*own.mean(axis=0)[::-1], 1))[:3]
            lesion = {"kind": DRAWN[label.number], "location": "drawn", "side": ""}
            if (before[tuple(own.T)] == label.number).any():
                lesion = min(were, key=lambda each: np.linalg.norm(centre - each["centre_mm"]))
            listed.append(lesion | {"volume_ml": len(own) * voxel_ml, "centre_mm": tuple(centre)})
    return listed
