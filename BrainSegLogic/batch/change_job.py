"""One later visit in a batch: whether it needs comparing with the earlier ones, and doing so."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path

from ..caution import Caution
from ..errors import InputError
from ..longitudinal.measurements import BETWEEN, VISITS
from ..normative.ranking import asked_as
from ..options import Option
from ..origin import Origin
from ..output.folder import PDF, write_change
from ..output.migration import Record
from ..output.record_keys import pair_keys
from ..output.run_record import CHANGE, read_record
from ..request import Request
from ..runtime.progress import Steps
from ..study.sidecars import origin_beside, scanner_beside
from ..study.visits import order_of
from .job import Job
from .naming import change_folder
from .sessions import visits_among
from .task import Chain, Kept, Task

_NO_SECONDS = Caution(
    "no_second",
    "Only one of the sessions has a second scan, so the lesions were not compared in them.",
)


@dataclass(frozen=True)
class ChangeJob:
    before: Job
    after: Job
    notes: tuple[Caution, ...]
    refusal: str = ""
    between: tuple[Job, ...] = ()  # the visits of its timeline

    @property
    def name(self) -> str:
        return f"{self.before.scan.name} to {self.after.scan.name}"

    @property
    def folder(self) -> Path:
        return change_folder(self.after.folder)

    def recorded(self) -> Record | None:
        return read_record(self.folder, CHANGE)

    def is_done_by(self, record: Record) -> bool:
        done, scans = requests_in(record), (self.before.scan, self.after.scan)
        return (
            not self.refusal
            and (done, record.get("request", {}).get("notes")) == (self._requests, list(self.notes))
            and list(record["scanners"].values()) == list(map(scanner_beside, scans))
            and (PDF in record["files"]) == self._wants_pdf
            and self.after.batch.wrote(record)
        )

    def moved(self, record: Record) -> Record:
        return pair_keys(self._requests, self.notes)

    def run(self, kept: Kept) -> Record:
        """It goes on from the series that `kept` has, if that is of the visits before this one."""
        if self.refusal:
            raise InputError(self.refusal)
        self.after.batch.check_worker(self.folder)
        requests, steps = self._requests, Steps()
        if not kept.series or kept.asked != requests[:-1][: len(kept.asked)]:
            kept.series, kept.asked, kept.left_out = None, [], []
        try:
            for number in range(len(kept.asked), len(requests)):
                self._add(number, kept, steps)
        finally:
            kept.runs = [each for each in kept.runs if each.request.scan == requests[0].scan]
        assert kept.series is not None
        found = kept.series.comparison(steps)
        found = replace(found, requests=tuple(requests), warnings=found.warnings + kept.left_out)
        return write_change(self.folder, found, steps, self._wants_pdf, self.notes)

    def _add(self, number: int, kept: Kept, steps: Steps) -> None:
        """A visit in between that cannot be compared is left out, so that its pair fails alone."""
        # These load numba, which the batch's own process can do without.
        from ..change import Planned, name_of_visit, visit_of
        from ..longitudinal.series import Series

        request, count = self._requests[number], len(self._requests)
        name, kept.asked = name_of_visit(number, count), self._requests[: number + 1]
        try:
            if not (same := [e for e in kept.runs if e.request.labelling == request.labelling]):
                same = [visit_of(Planned(request), name, steps).run]
                kept.runs += [] if number else same
            visit = visit_of(asked_as(same[0], request, None), name, steps)
            if kept.series is None:
                kept.series = Series(visit)
            else:
                kept.series.add(visit, None, steps)
        except Exception as error:  # its own pair reports it, whatever it is
            if not number:
                raise
            scan = (*self.between, self.after)[number - 1].scan.name
            kept.left_out.append(Caution("left_out", f"{scan} is not in the timeline. {error}"))
            if number == count - 1:
                raise

    @property
    def _wants_pdf(self) -> bool:
        return Option.PDF in self.after.batch.request.options

    @cached_property  # it reads every scan whole
    def _requests(self) -> list[Request]:
        """The default method without masks, on the scans that their own runs read."""
        jobs = self.before, *self.between, self.after
        names = ["scan", "series", "volume"]
        if all(map(_has_second, jobs)):
            names += ["second", "second_series", "second_volume"]
        return [
            Request(
                **{name: getattr(each.request, name) for name in names},
                listed=_origin_of(each),
                by_batch=True,
            ).with_checksums()
            for each in jobs
        ]


def requests_in(record: Record) -> list[Request]:
    """There are none if the comparison was made by hand."""
    stored = record.get("request", {})
    first, last = ([stored[visit]] if visit in stored else [] for visit in VISITS)
    requests = map(Request.restored, (*first, *stored.get(BETWEEN, ()), *last))
    return [each for each in requests if each.by_batch]


def _origin_of(job: Job) -> Origin:
    return job.whose.listed.origin.over(origin_beside(job.scan))


def change_jobs(jobs: Sequence[Job]) -> list[ChangeJob]:
    by_scan, pairs = {job.scan: job for job in jobs}, list[ChangeJob]()
    visits = visits_among(list(by_scan), lambda scan: _origin_of(by_scan[scan]))
    for first, later, notes, refusal in visits:
        before, after = by_scan[first], by_scan[later]
        is_lopsided = _has_second(before) != _has_second(after)
        notes = (*notes, *[_NO_SECONDS] * is_lopsided)
        earlier = [each.after for each in pairs if each.before is before and not each.refusal]
        between, left_out = _between(earlier, after, _has_second(before) and _has_second(after))
        pairs.append(ChangeJob(before, after, notes + left_out, refusal, between))
    return pairs


def _has_second(job: Job) -> bool:
    return "second" in job.request.paths


def _between(
    earlier: Sequence[Job], after: Job, with_seconds: bool
) -> tuple[tuple[Job, ...], tuple[Caution, ...]]:
    """Those that can be in the timeline, and why the others cannot."""
    kept, notes = list[Job](), []
    for job in earlier:
        origins = map(_origin_of, (*kept[-1:], job, after))
        why = "its place among the visits is open" * any(
            order_of(*e) < 1 for e in pairwise(origins)
        )
        if why := why or "it has no second scan" * (with_seconds and not _has_second(job)):
            session = _origin_of(job).session
            notes.append(Caution("left_out", f"ses-{session} is not in the timeline: {why}."))
        else:
            kept.append(job)
    return tuple(kept), tuple(notes)


def chains_of(tasks: Sequence[Task]) -> list[Chain]:
    """A person's scans and pairs go to one process, so that each scan is segmented once."""
    alone = {each.folder: each for each in tasks if not isinstance(each, ChangeJob)}
    chains: dict[Path, list[Task]] = {}
    for pair in (each for each in tasks if isinstance(each, ChangeJob)):
        due = [alone.pop(job.folder) for job in (pair.before, pair.after) if job.folder in alone]
        chains.setdefault(pair.before.folder, []).extend([*due, pair])
    return [*chains.values(), *([each] for each in alone.values())]
