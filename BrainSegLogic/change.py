"""The visits of one person, compared."""

import numbers
import os
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import SimpleITK as sitk

from .errors import InputError
from .longitudinal.cautions import NAMES
from .longitudinal.comparison import Comparison
from .longitudinal.series import Series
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

_COMPARING = 1.3  # its time, against that of segmenting
_MOST_DAYS = 40_000  # a life; more is a date, typed as a number
_ALL_OR_NONE = "Give a second scan for every visit, in their order, or for none."

Days = float | Sequence[float] | None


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

    @property
    def timeline_rows(self) -> list[dict[str, Any]]:
        """Those of ``timeline.csv``. There are none for two visits."""
        return list(self.timeline.rows.cells.values()) if self.timeline else []

    def save(self, folder: str | os.PathLike[str], *, pdf: bool = False) -> None:
        """Write the folder that ``brainseg change`` writes, whole or not at all.

        Raises
        ------
        InputError
            If the folder cannot be written, holds a segmentation, or would lose an input.
        """
        from .output.folder import write_change  # only this needs Pillow

        warn_of_replaced(Path(folder), write_change(folder_named(folder), self, Steps(), pdf))

    def _column(self, column: Quantity) -> dict[str, float]:
        return {key: row[column.key] for key, row in self.rows.cells.items()}

    def __repr__(self) -> str:
        main = {key: round(self.percent[key], 2) for key in list(self.percent)[:4]}
        return f"Change(percent={main}, days={self.days}, warnings={self.warnings})"


def measure_change(
    before: ImageSource | Run,
    after: ImageSource | Run,
    *later: ImageSource | Run,
    second: Sequence[ImageSource | None] | None = None,
    days: Days = None,
    progress: ProgressCallback | None = None,
) -> Change:
    """Measure how a brain has changed from its first visit to its last.

    Parameters
    ----------
    before, after, *later
        Scans of one person in one contrast, best whole heads, in their order: paths, or SimpleITK
        or nibabel images. They are not changed. Results of `segment` spare segmenting them again.
    second
        A FLAIR or T2 scan of each visit, to compare the lesions in.
    days
        From the first visit to each of the others, for figures per year. Without them the scans'
        dates are used, if they have any.
    progress
        Called as ``progress(fraction, message)``. It may raise to cancel.

    Raises
    ------
    InputError
        If a scan cannot be used, or two show different people or contrasts.
    """
    steps, scans = Steps(progress), (before, after, *later)
    with steps.step("read", 0.0, "Reading the scans"):  # all, so that a mistyped name fails at once
        second = [None] * len(scans) if second is None else second
        check_change(second, days, len(scans))
        roles = (f"scan of visit {n}" for n in range(1, len(scans) + 1))
        given = zip(scans, second, roles if later else ("earlier scan", "later scan"), strict=True)
        visits = [_read(*each) for each in given]
    return change_between(visits, days, steps)


def check_change(second: Any, days: object, count: int = 2) -> None:
    has_all = isinstance(second, tuple | list) and len(second) == count
    if not has_all or len({each is None for each in second}) > 1:
        raise InputError(_ALL_OR_NONE)
    if days is None:
        return
    listed = [0, *np.ravel(np.array(days, object))]
    are_numbers = all(isinstance(e, numbers.Real) and not isinstance(e, bool) for e in listed)
    if not (are_numbers and len(listed) == count and (np.diff([*listed, _MOST_DAYS]) > 0).all()):
        wanted = f"to each of the {count - 1} others, as rising numbers"
        raise InputError(
            f"The interval cannot be {days!r}. Give the days from the first scan "
            f"{wanted if count > 2 else 'to the later, as a number'} above 0."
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
    days: Days,
    steps: Steps,
    preparations: Preparations | None = None,
) -> Change:
    _check_alike([each.request for each in visits])
    count = len(visits)
    given = [None] * count if days is None else [0, *np.ravel(days).astype(float).tolist()]
    # Each visit is segmented and compared, but the first; the ring is closed if there is one.
    shares = np.cumsum([1, *[1, _COMPARING] * (count - 1), _COMPARING * (count > 2)])
    parts = (steps.part(*each) for each in pairwise([0.0, *(shares / shares[-1]).tolist()]))

    def visit(number: int) -> Visit:
        return visit_of(visits[number], name_of_visit(number, count), next(parts), preparations)

    series = Series(visit(0))
    for number in range(1, count):
        series.add(visit(number), given[number], next(parts))
    found = series.comparison(next(parts))
    steps.report(1.0, DONE)
    return Change(**vars(found))


def _check_alike(requests: Sequence[Request]) -> None:
    if len({each.second is None for each in requests}) > 1:
        raise InputError(_ALL_OR_NONE)
    if any(each.method != "auto" or each.mask for each in requests):
        raise InputError("Only results of the method auto, without a brain mask, can be compared.")
    if any(each.parameters != requests[0].parameters for each in requests):
        raise InputError(
            "The visits were segmented with different parameters, which would pass for a change. "
            "Segment all alike."
        )


def name_of_visit(number: int, count: int) -> str:
    return NAMES[number] if count == 2 else f"Visit {number + 1}"


def visit_of(
    given: Run | Planned, name: str, steps: Steps, preparations: Preparations | None = None
) -> Visit:
    if isinstance(given, Planned):
        own = Steps(lambda done, message: steps.report(done, f"{name}: {message}"))
        try:
            given = run(given.request, own.part(0.0, 1.0), given.images, preparations)
        except InputError as error:
            raise InputError(f"{name}: {error}") from error
        steps.seconds[name.lower()] = sum(own.seconds.values())
    if given.brain.anatomy is None:
        raise InputError(
            f"{name}: No whole human brain was recognised. Give a scan of the whole head."
        )
    return Visit(given)
