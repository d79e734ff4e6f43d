"""Two visits of one person, compared."""

import numbers
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import SimpleITK as sitk

from .errors import InputError
from .longitudinal.cautions import NAMES
from .longitudinal.comparison import Comparison, compare_visits
from .longitudinal.visit import Visit
from .longitudinal.volumes import ERROR, ML, PER_YEAR, PERCENT
from .measure.run import Run
from .output.replacing import warn_of_replaced
from .output.staging import folder_named
from .pipeline import run
from .preparations import Preparations
from .quantity import Quantity
from .request import IMAGES, Request
from .runtime.progress import DONE, ProgressCallback, Steps
from .scans.reading import ImageSource, as_image

_SHARE_OF_A_VISIT = 0.3  # of the progress
_MOST_DAYS = 40_000  # a life; more is a date, typed as a number
_BOTH_OR_NEITHER = "Give a second scan for both visits, as (before, after), or for neither."


class Planned(NamedTuple):
    """A visit that is still to be segmented."""

    request: Request
    images: Mapping[str, sitk.Image] | None = None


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
        from .output.folder import write_change  # only this needs Pillow

        warn_of_replaced(Path(folder), write_change(folder_named(folder), self, Steps()))

    def _column(self, column: Quantity) -> dict[str, float]:
        return {key: row[column.key] for key, row in self.rows.cells.items()}

    def __repr__(self) -> str:
        main = {key: round(self.percent[key], 2) for key in list(self.percent)[:4]}
        return f"Change(percent={main}, days={self.days}, warnings={self.warnings})"


def measure_change(
    before: ImageSource | Run,
    after: ImageSource | Run,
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
        images. They are not changed. Results of `segment` spare segmenting them again.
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
    steps = Steps(progress)
    with steps.step("read", 0.0, "Reading the scans"):  # all, so that a mistyped name fails at once
        check_change(second, days)
        given = zip((before, after), second, ("earlier scan", "later scan"), strict=True)
        visits = [_read(*each) for each in given]
    return change_between(visits, days, steps)


def check_change(second: Any, days: object) -> None:
    is_pair = isinstance(second, tuple | list) and len(second) == 2
    if not is_pair or (second[0] is None) != (second[1] is None):
        raise InputError(_BOTH_OR_NEITHER)
    is_number = isinstance(days, numbers.Real) and not isinstance(days, bool)
    if days is not None and not (is_number and 0 < days < _MOST_DAYS):  # type: ignore[operator]
        raise InputError(
            f"The interval cannot be {days!r}. Give the days from the earlier scan to the later, "
            "as a number above 0."
        )


def _read(scan: ImageSource | Run, second: ImageSource | None, role: str) -> Run | Planned:
    if isinstance(scan, Run):
        if second is not None:
            raise InputError("A result brings its second scan along: give that to segment.")
        return scan
    images = {"scan": as_image(scan, role)}
    if second is not None:
        images["second"] = as_image(second, IMAGES["second"])
    return Planned(Request().with_images(images), images)


def change_between(
    visits: Sequence[Run | Planned],
    days: float | None,
    steps: Steps,
    preparations: Preparations | None = None,
) -> Change:
    _check_alike([each.request for each in visits])
    runs = [
        each if isinstance(each, Run) else segmented_visit(n, each, steps, preparations)
        for n, each in enumerate(visits)
    ]
    for name, each in zip(NAMES, runs, strict=True):
        if each.brain.anatomy is None:
            raise InputError(
                f"{name}: No whole human brain was recognised. Give a scan of the whole head."
            )
    found = compare_visits(list(map(Visit, runs)), None if days is None else float(days), steps)
    steps.report(1.0, DONE)
    return Change(**vars(found))


def _check_alike(requests: Sequence[Request]) -> None:
    before, after = requests
    if (before.second is None) != (after.second is None):
        raise InputError(_BOTH_OR_NEITHER)
    if any(each.method != "auto" or each.mask for each in requests):
        raise InputError("Only results of the method auto, without a brain mask, can be compared.")
    if before.parameters != after.parameters:
        raise InputError(
            "The visits were segmented with different parameters, which would pass for a change. "
            "Segment both alike."
        )


def segmented_visit(
    number: int, planned: Planned, steps: Steps, preparations: Preparations | None = None
) -> Run:
    name, start = NAMES[number], number * _SHARE_OF_A_VISIT
    part = steps.part(start, start + _SHARE_OF_A_VISIT)
    own = Steps(lambda done, message: part.report(done, f"{name}: {message}"))
    try:
        result = run(planned.request, own.part(0.0, 1.0), planned.images, preparations)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
    steps.seconds[name.lower()] = sum(own.seconds.values())
    return result
