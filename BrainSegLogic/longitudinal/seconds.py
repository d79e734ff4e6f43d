"""The scans that the lesions are compared in: the second ones, if each belongs to its visit."""

from collections.abc import Sequence

import numpy as np

from ..caution import Caution
from ..formats.provenance import Provenance
from ..imaging.transforms import Affine
from ..origin import Origin
from ..study.paths import words_of
from ..study.visits import days_between, order_of
from . import cautions
from .halfway import Halfway, aligned
from .lesions import LesionChange, lesion_change
from .overlay import Overlay, overlay_of

_LESION_CONTRASTS = ("flair", "t2")
_REACH_MM = 60.0  # from the middle of the head to where its movement is measured
_MOVED_MM, _MUCH_NEARER = 2.0, 2.5


def compared_lesions(
    halfway: Halfway, overlay: Overlay, found: cautions.PairFindings
) -> tuple[LesionChange | None, list[Caution]]:
    """With the warnings about the second scans."""
    visits = overlay.visits
    seconds = [each.anatomy.second for each in visits if each.anatomy.second]
    if not seconds:
        shows_lesions = visits[0].run.contrast in _LESION_CONTRASTS
        return lesion_change(overlay, found.ripples) if shows_lesions else None, []
    cautions.refuse_other_contrasts("second scans", [each.head.second_contrast for each in visits])
    if visits[0].head.second_contrast not in _LESION_CONTRASTS:
        return None, []  # each visit warns of it
    scans = [each.scan for each in seconds]
    if np.array_equal(scans[0].voxels, scans[1].voxels):
        return None, [cautions.mixed_up_seconds("both visits have the very same second scan")]
    starts = [each.to_second @ to for each, to in zip(seconds, halfway.to_scans, strict=True)]
    placed = aligned(scans, [False, False], starts, halfway.brain_mm)
    to_scans = [
        a.to_second.inverse @ b.to_scan for a, b in zip(seconds, placed or (), strict=False)
    ]
    other = placed and overlay_of(visits, to_scans, placed, halfway.lattice)
    if not other:
        raise cautions.too_little_shared("second scans")
    known = [each.provenance for each in seconds]
    found = cautions.findings_of(other)
    warnings = cautions.about_scans(scans, [each.scanner for each in known], found)
    firsts = [e.run.brain.to_ras @ to for e, to in zip(visits, halfway.to_scans, strict=True)]
    why = (
        _by_origins([each.run.origin for each in visits], [each.origin for each in known])
        or _by_position(firsts, [e.to_ras @ to for e, to in zip(scans, starts, strict=True)])
        or _by_paths([each.run.brain.provenance for each in visits], known)
    )
    if why:
        return None, [cautions.mixed_up_seconds(why)]
    return lesion_change(other, found.ripples), [each.about("Second scans") for each in warnings]


def _by_origins(firsts: Sequence[Origin], seconds: Sequence[Origin]) -> str:
    for own, other, second in zip(firsts, firsts[::-1], seconds, strict=True):
        near, far = (days_between(each, second) for each in (own, other))
        if (near and far is not None and abs(far) < abs(near)) or any(
            getattr(own, key) != getattr(second, key) == getattr(other, key) is not None
            for key in ("study", "session")
        ):
            return "by its date, study or session, a second scan belongs to the other visit"
    is_reversed = order_of(*seconds) * (order_of(*firsts) or 1) < 0
    return "by their dates or sessions, the second scans are in the other order" * is_reversed


def _by_position(firsts: Sequence[Affine], seconds: Sequence[Affine]) -> str:
    """A head stays in place within a session, and never lies the same in two."""
    points = np.vstack([_REACH_MM * np.hstack([np.eye(3), -np.eye(3)]), np.ones(6)])
    own, crossed = (
        np.array(
            [
                np.linalg.norm((a.matrix - b.matrix) @ points, axis=0).mean()
                for a, b in zip(order, seconds, strict=True)
            ]
        )
        for order in (firsts, firsts[::-1])
    )
    is_crossed = bool((own > np.maximum(_MOVED_MM, _MUCH_NEARER * crossed)).all())
    return "in each second scan the head lies as in the other visit's scan" * is_crossed


def _by_paths(firsts: Sequence[Provenance], seconds: Sequence[Provenance]) -> str:
    """Such as t1_old with flair_new, and t1_new with flair_old."""
    before, after, *words = (set(words_of(str(e.path or e.name))) for e in (*firsts, *seconds))
    leanings = [len(each & after) - len(each & before) for each in words]
    is_crossed = leanings[0] > 0 > leanings[1]
    return "each second scan is named like the other visit's scan" * is_crossed
