"""One pair of visits in a batch: whether it needs comparing, and comparing it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ..caution import Caution
from ..errors import InputError
from ..longitudinal.measurements import VISITS
from ..measure.run import Run
from ..normative.ranking import asked_as
from ..origin import Origin
from ..output.folder import write_change
from ..output.migration import Record
from ..output.record_keys import pair_keys
from ..output.run_record import CHANGE, read_record
from ..request import Request
from ..runtime.progress import Steps
from ..study.sidecars import origin_beside, scanner_beside
from .job import Job
from .naming import change_folder
from .sessions import visits_among
from .task import Chain, Task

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
            and self.after.batch.wrote(record)
        )

    def moved(self, record: Record) -> Record:
        return pair_keys(self._requests, self.notes)

    def run(self, kept: list[Run]) -> Record:
        """`kept` has the results that this process made before. The first visit's stay in it."""
        # This loads numba, which the batch's own process can do without.
        from ..change import Planned, change_between, segmented_visit

        if self.refusal:
            raise InputError(self.refusal)
        self.after.batch.check_worker(self.folder)
        requests, steps, visits = self._requests, Steps(), []
        try:
            for n, request in enumerate(requests):
                if not (same := [e for e in kept if e.request.labelling == request.labelling]):
                    kept += (same := [segmented_visit(n, Planned(request), steps)])
                visits.append(asked_as(same[0], request, None))
        finally:
            kept[:] = [each for each in kept if each.request.scan == requests[0].scan]
        return write_change(self.folder, change_between(visits, None, steps), steps, self.notes)

    @cached_property  # it reads every scan whole
    def _requests(self) -> list[Request]:
        """The default method without masks, on the scans that their own runs read."""
        jobs = self.before, self.after
        names = ["scan", "series", "volume"]
        if all("second" in each.request.paths for each in jobs):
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
    requests = [Request.restored(stored[visit]) for visit in VISITS if visit in stored]
    return [each for each in requests if each.by_batch]


def _origin_of(job: Job) -> Origin:
    return job.whose.listed.origin.over(origin_beside(job.scan))


def change_jobs(jobs: Sequence[Job]) -> list[ChangeJob]:
    by_scan, pairs = {job.scan: job for job in jobs}, []
    visits = visits_among(list(by_scan), lambda scan: _origin_of(by_scan[scan]))
    for first, later, notes, refusal in visits:
        before, after = by_scan[first], by_scan[later]
        is_lopsided = ("second" in before.request.paths) != ("second" in after.request.paths)
        pairs.append(ChangeJob(before, after, (*notes, *[_NO_SECONDS] * is_lopsided), refusal))
    return pairs


def chains_of(tasks: Sequence[Task]) -> list[Chain]:
    """A person's scans and pairs go to one process, so that each scan is segmented once."""
    alone = {each.folder: each for each in tasks if not isinstance(each, ChangeJob)}
    chains: dict[Path, list[Task]] = {}
    for pair in (each for each in tasks if isinstance(each, ChangeJob)):
        due = [alone.pop(job.folder) for job in (pair.before, pair.after) if job.folder in alone]
        chains.setdefault(pair.before.folder, []).extend([*due, pair])
    return [*chains.values(), *([each] for each in alone.values())]
