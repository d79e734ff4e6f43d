"""The table of the tissues, whose rows also carry the figures of the whole scan."""

from ..agreement import DICE, SCORES, Scores, agreement
from ..methods import find_method
from ..quantity import Quantity
from .catalogue import figures
from .intracranial import ICV, OF_ICV
from .kinds import Place, Rows, Table
from .run import Run
from .tissues import COLUMNS, SHARE, STATISTICS, TISSUE_MAP, TOTAL, VOLUME

_NO_SULCAL_CSF = "aseg has no sulcal CSF, so the Dice of CSF is low."


def tissue_scores(run: Run) -> Scores:
    """Agreement per tissue, and the method's own measures."""
    if run.reference is None:
        return {}
    measure = find_method(run.method).reference_metrics
    own = dict(measure(run.maps, run.reference.tissues)) if measure else {}
    scores = agreement(TISSUE_MAP.need(run).image, run.reference.tissues, run.found.tissues)
    return {tissue: row | own for tissue, row in scores.items()}


def _rows(run: Run) -> Rows:
    of_scan, whole_ml, scores = figures(Place.METRICS), ICV.of(run), tissue_scores(run)
    cells = {
        tissue: row
        | dict(run.found.metrics)
        | scores.get(tissue, {})
        | {OF_ICV.key: 100 * row[VOLUME.key] / whole_ml}
        | {figure.key: figure.of(run) for figure in of_scan}
        for tissue, row in STATISTICS.need(run).items()
    }
    own = find_method(run.method).quantities
    known = {each.key: each for each in (*COLUMNS, *SCORES, *own, OF_ICV, *of_scan)}
    columns = tuple(known.get(key) or Quantity(key, key) for key in next(iter(cells.values())))
    total_ml = TOTAL.of(run)
    total = {VOLUME.key: total_ml, SHARE.key: 100.0, OF_ICV.key: 100 * total_ml / whole_ml}
    lacks_csf = run.reference is not None and run.reference.lacks_sulcal_csf and "CSF" in cells
    return Rows(columns, cells, total, {"CSF": _NO_SULCAL_CSF} if lacks_csf else {})


METRICS = Table(
    "metrics",
    "Metrics",
    heading="tissue",
    label_map=TISSUE_MAP,
    first_columns=(VOLUME, SHARE, OF_ICV, DICE),
    compute=_rows,
)
MEASUREMENTS = (METRICS,)
