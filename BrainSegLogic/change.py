"""Two visits of one person: segment each, and compare them."""

import numbers
import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import SimpleITK as sitk

from .errors import InputError
from .longitudinal.cautions import NAMES
from .longitudinal.comparison import Comparison, compare_visits
from .longitudinal.visit import Visit
from .longitudinal.volumes import ERROR, ML, PER_YEAR, PERCENT
from .output.staging import folder_named
from .pipeline import Settings, classify
from .prepare.preparation import prepare_brain
from .quantity import Quantity
from .runtime.progress import DONE, ProgressCallback, Steps
from .scans.reading import ImageSource, as_image, path_of
from .scans.scan import load_scan, load_second

_SHARE_OF_A_VISIT = 0.3  # of the progress
_MOST_DAYS = 40_000  # a life; more is a date, typed as a number


class Change(Comparison):
    """What has changed, with its public names (`docs/change.md`)."""

    @property
    def percent(self) -> dict[str, float]:
        """Of the earlier volume, by region. A loss is negative."""
        return self._column(PERCENT)

    @property
    def error_percent(self) -> dict[str, float]:
        """Believe no change that is smaller."""
        return self._column(ERROR)

    @property
    def ml(self) -> dict[str, float]:
        return self._column(ML)

    @property
    def percent_per_year(self) -> dict[str, float]:
        """NaN without an interval."""
        return self._column(PER_YEAR)

    @property
    def lesions(self) -> sitk.Image | None:
        """uint8 on the later scan's grid: 1 new or grown, 2 shrunk or gone."""
        return self.lesion_change.image if self.lesion_change else None

    @property
    def lesion_list(self) -> list[dict[str, Any]]:
        """Like a result's, with the kinds "new", "grown", "shrunk" and "gone"."""
        return [dict(each) for each in self.lesion_change.listed] if self.lesion_change else []

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the folder that ``brainseg change`` writes, whole or not at all.

        Raises
        ------
        InputError
            If the folder cannot be written, holds a segmentation, or would lose an input.
        """
        from .output.change.folder import write_change  # only this needs Pillow

        write_change(folder_named(folder), self)

    def _column(self, column: Quantity) -> dict[str, float]:
        return {key: row[column.key] for key, row in self.rows.cells.items()}

    def __repr__(self) -> str:
        main = {key: round(self.percent[key], 2) for key in list(self.percent)[:4]}
        return f"Change(percent={main}, days={self.days}, warnings={self.warnings})"


def measure_change(
    before: ImageSource,
    after: ImageSource,
    *,
    second: Sequence[ImageSource | None] = (None, None),
    days: float | None = None,
    progress: ProgressCallback | None = None,
) -> Change:
    """Measure how a brain has changed between two visits.

    Parameters
    ----------
    before, after
        Scans of one person in one contrast, best whole heads: paths, or SimpleITK or nibabel
        images. They are not changed.
    second
        A FLAIR or T2 scan of each visit, to compare the lesions in.
    days
        The interval, for figures per year. Without it the scans' dates are used, if they have any.
    progress
        Called as ``progress(fraction, message)``. It may raise to cancel.

    Raises
    ------
    InputError
        If a scan cannot be used, or the two show different people or contrasts.
    """
    check_request(second, days)
    steps = Steps(progress)
    with steps.step("read", 0.0, "Reading the scans"):  # all, so that a mistyped name fails at once
        images = [
            as_image(each, f"{role} scan") for each, role in ((before, "earlier"), (after, "later"))
        ]
        others = [None if each is None else as_image(each, "second scan") for each in second]
    visits = [_visit(n, images[n], others[n], steps) for n in range(2)]
    found = compare_visits(visits, None if days is None else float(days), steps)
    steps.report(1.0, DONE)
    return Change(**vars(found))


def check_request(second: object, days: object) -> None:
    if (
        not isinstance(second, tuple | list)
        or len(second) != 2
        or (second[0] is None) != (second[1] is None)
    ):
        raise InputError("Give a second scan for both visits, as (before, after), or for neither.")
    is_number = isinstance(days, numbers.Real) and not isinstance(days, bool)
    if days is not None and not (is_number and 0 < days < _MOST_DAYS):  # type: ignore[operator]
        raise InputError(
            f"The interval cannot be {days!r}. Give the days from the earlier scan to the later, "
            "as a number above 0."
        )


def _visit(number: int, image: sitk.Image, second: sitk.Image | None, steps: Steps) -> Visit:
    name, settings = NAMES[number], Settings.check("auto", {})
    part = steps.part(number * _SHARE_OF_A_VISIT, (number + 1) * _SHARE_OF_A_VISIT)
    own = Steps(lambda done, message: part.report(done, f"{name}: {message}"))
    try:
        with own.step("read", 0.0, "Reading the scan"):
            scan, other = load_scan(image), None if second is None else load_second(second)
        run = classify(prepare_brain(scan, settings.common, own, other), settings, own)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
    if run.brain.anatomy is None:
        raise InputError(
            f"{name}: No whole human brain was recognised. Give a scan of the whole head."
        )
    steps.seconds[name.lower()] = sum(own.seconds.values())
    return Visit(replace(run, inputs=replace(run.inputs, second=path_of(second))), scan)
