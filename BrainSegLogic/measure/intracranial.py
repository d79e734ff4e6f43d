"""The intracranial volume, and other volumes as shares of it."""

from functools import partial

from ..model.measurements import Figure, Missing, Place
from ..model.quantity import Quantity
from .run import Run
from .tissues import VOLUMES

_MOST_OUT_OF_VIEW = 0.012  # of the cavity


def _cavity_ml(run: Run) -> float:
    head = run.need_head()
    if head.masked:
        raise Missing("a mask was given")
    if head.stripped:
        raise Missing("the skull has been stripped")
    if not head.is_whole or head.cavity_out_of_view > _MOST_OUT_OF_VIEW:
        raise Missing("the scan does not show the whole skull cavity")
    return head.cavity_ml


ICV = Figure(
    "icv_ml",
    "Intracranial volume",
    "ml",
    short="ICV",
    absence="No intracranial volume",
    note_key="icv_note",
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
