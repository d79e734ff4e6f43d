"""The intracranial volume, and other volumes as shares of it."""

import math
from functools import partial

from ..anatomy.findings import HeadFindings
from ..labels.label import Code
from ..quantity import Quantity
from .kinds import Figure, Missing, Place
from .run import Run
from .tissues import TOTAL, VOLUMES

_MOST_OUT_OF_VIEW = 0.012  # of the cavity
_LEAST_TOP, _MOST_TOP = 0.003, 0.045  # between these, the mean head's top is added
WITHOUT_SKULL = _MASKED, _STRIPPED = "a mask was given", "the skull has been stripped"


def need_skull(run: Run) -> HeadFindings:
    head = run.need_head()
    if head.masked:
        raise Missing(_MASKED)
    if head.stripped:
        raise Missing(_STRIPPED)
    return head


def _cavity_ml(run: Run) -> float:
    head = need_skull(run)
    lacks_top = head.top_out_of_view > _LEAST_TOP
    unmended = [part for part in head.missing if not (lacks_top and part == "top")]
    if (
        head.lacks(*unmended)
        or head.top_out_of_view > _MOST_TOP
        or head.cavity_out_of_view - head.top_out_of_view > _MOST_OUT_OF_VIEW
    ):
        raise Missing("the scan does not show the whole skull cavity")
    # The cavity is a sum of shares, and the tissues are whole voxels.
    return max(head.cavity_ml, TOTAL.need(run)) / (1 - head.top_out_of_view * lacks_top)


def rough_cavity_ml(run: Run) -> float:
    """Where a little of the head is lacking: good enough to allow for its size, or else NaN."""
    head = run.brain.findings.head
    if not head or head.masked or head.stripped or head.cavity_out_of_view > _MOST_TOP:
        return math.nan
    return max(head.cavity_ml, TOTAL.need(run)) / (1 - head.cavity_out_of_view)


def _remark(run: Run) -> str:
    top = run.need_head().top_out_of_view
    estimate = f"an estimate: the scan lacks the top {100 * top:.1f} % of the skull cavity"
    return estimate if top > _LEAST_TOP else ""


ICV = Figure(
    "icv_ml",
    "Intracranial volume",
    "ml",
    short="ICV",
    absence="No intracranial volume",
    note_key="icv_note",
    remark=_remark,
    site=Code("1101003", "Cranial Cavity"),
    compute=_cavity_ml,
)
OF_ICV = Quantity("icv_percent", "Share of ICV", "%", short="% of ICV", share_of=ICV.key)


def _share(volume: Figure, run: Run) -> float:
    return 100 * volume.need(run) / ICV.need(run)


_SHARES = [
    Figure(
        f"{tissue.key.lower()}_{OF_ICV.key}",
        f"{tissue.key} share of ICV",
        "%",
        places=Place.COHORT,
        compute=partial(_share, volume),
    )
    for tissue, volume in VOLUMES.items()
]
MEASUREMENTS = (ICV, *_SHARES)
