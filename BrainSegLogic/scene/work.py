"""The slow part of the logic's jobs. It sees only images, so any thread may run it."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import SimpleITK as sitk

from ..errors import InputError
from ..methods import METHODS
from ..parameters import CommonParameters
from ..pipeline import Settings, classify, prepare
from ..prepare.brain import PreparedBrain
from ..progress import COMPILING, ProgressCallback, Steps
from ..result import Result
from ..tissues import TISSUES


class Preparations:
    """Keeps the last preparation. It goes by content: an array can change without an event."""

    def __init__(self) -> None:
        self._last: tuple[object, PreparedBrain] | None = None

    def of(
        self, scan: sitk.Image, mask: sitk.Image | None, settings: CommonParameters, steps: Steps
    ) -> PreparedBrain:
        key = _content(scan), None if mask is None else _content(mask), settings
        last = self._last
        if last is None or last[0] != key:
            last = self._last = key, prepare(scan, mask, settings, steps)
        return last[1]

    def forget(self) -> None:
        self._last = None


def _content(image: sitk.Image) -> tuple[object, ...]:
    digest = hashlib.sha256(sitk.GetArrayViewFromImage(image).data).digest()
    geometry = image.GetSize(), image.GetSpacing(), image.GetOrigin(), image.GetDirection()
    return digest, image.GetPixelID(), geometry


@dataclass(frozen=True)
class Comparison:
    rows: dict[str, dict[str, float]]  # method -> column -> value
    disagreement: sitk.Image
    warnings: list[str]


def compare_on(
    brain: PreparedBrain,
    common: Mapping[str, object],
    reference: sitk.Image | None,
    steps: Steps,
) -> Comparison:
    """Every method with its defaults. One that refuses the scan gets an empty row and a warning."""
    rows: dict[str, dict[str, float]] = {}
    warnings = list(brain.warnings)
    truth = None if reference is None else sitk.GetArrayFromImage(reference).ravel()
    labels = []
    for number, method in enumerate(METHODS):

        def report(fraction: float, message: str, number: int = number, name: str = method) -> None:
            steps.report(0.8 + 0.2 * number / len(METHODS), f"{name}: {message}")

        try:
            result = _classify_warm(brain, Settings.check(method, common), report)
        except InputError as error:
            if method == "auto":
                raise
            rows[method] = {}
            warnings.append(f"{method}: {error}")
            continue
        labels.append(brain.grid.array(result.labels))
        found = sitk.GetArrayFromImage(result.labels).ravel()
        truth = found if truth is None else truth  # auto comes first
        rows[method] = _row(result, found, truth, "reference" if reference is not None else "auto")
        warnings += [f"{method}: {text}" for text in result.warnings if text not in brain.warnings]
    votes = [sum((one == t.label).view(np.uint8) for one in labels) for t in TISSUES]
    dissent = np.where(brain.mask, len(labels) - np.max(votes, axis=0), 0).astype(np.uint8)
    steps.report(1.0, "Done")
    return Comparison(rows, brain.grid.image(dissent), warnings)


def _classify_warm(brain: PreparedBrain, settings: Settings, report: ProgressCallback) -> Result:
    """Run again after a run that compiled, whose seconds say nothing about the method."""
    messages = []

    def listen(fraction: float, message: str) -> None:
        messages.append(message)
        report(fraction, message)

    result = classify(brain, settings, Steps(listen))
    if any(COMPILING in message for message in messages):
        return classify(brain, settings, Steps(report))
    return result


def _row(result: Result, found: np.ndarray, truth: np.ndarray, against: str) -> dict[str, float]:
    row = {f"{tissue.key.lower()}_ml": result.volumes_ml[tissue.key] for tissue in TISSUES}
    row["seconds"] = round(result.seconds["classify"], 3)
    for tissue in TISSUES:
        ours, theirs = found == tissue.label, truth == tissue.label
        total = np.count_nonzero(ours) + np.count_nonzero(theirs)
        dice = 2 * np.count_nonzero(ours & theirs) / total if total else math.nan
        row[f"{tissue.key.lower()}_dice_against_{against}"] = float(dice)
    return row
