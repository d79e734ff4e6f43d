"""Everything that a reference adds to a result's metrics."""

import SimpleITK as sitk

from ..methods import find_method
from ..result import Result
from .agreement import Scores, agreement


def score_result(result: Result, reference: sitk.Image) -> Scores:
    """Agreement per tissue, and the method's own measures. `reference` is on the labels' grid."""
    measure = find_method(result.method).reference_metrics
    own = dict(measure(result.maps, reference)) if measure else {}
    scores = agreement(result.labels, reference, result.tissues)
    return {tissue: row | own for tissue, row in scores.items()}
