"""One pair of visits in a batch: whether it needs comparing, and comparing it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from ..caution import Caution
from ..output.run_record import CHANGE, Record, read_record
from ..scans.checksums import checksum
from ..scans.reading import read_scan
from ..study.sidecars import origin_beside, scanner_beside
from .job import Job, check_worker, has_names
from .naming import change_folder
from .sessions import visits_among

_NO_SECONDS = Caution(
    "no_second",
    "Only one of the sessions has a second scan, so the lesions were not compared in them.",
)


@dataclass(frozen=True)
class ChangeJob:
    before: Job
    after: Job
    notes: tuple[Caution, ...]

    @property
    def name(self) -> str:
        return f"{self.before.scan.name} to {self.after.scan.name}"

    @property
    def folder(self) -> Path:
        return change_folder(self.after.folder)

    def recorded(self) -> Record | None:
        return read_record(self.folder, CHANGE)

    def is_done_by(self, record: Record) -> bool:
        recipe = self.after.recipe
        same_program = all(
            record.get(key) == getattr(recipe, key) for key in ("version", "weights")
        )
        inputs = record["inputs"]
        same_names = all(has_names(inputs.get(key, {}), each) for key, each in self._files.items())
        return same_program and same_names and inputs.get("batch") == self._details()

    def moved(self, inputs: Record) -> Record:
        return inputs | {
            visit: inputs[visit] | {role: str(path) for role, path in files.items()}
            for visit, files in self._files.items()
        }

    def run(self) -> Record:
        # These load numba, which the batch's own process can do without.
        from ..change import measure_change
        from ..output.change.folder import write_change

        check_worker(self.after.recipe, self.folder)
        details = self._details()  # first: a file that changes meanwhile is then done again
        before, after = (read_scan(job.scan, volume=job.recipe.volume) for job in self._jobs)
        change = measure_change(before, after, second=self._seconds or (None, None))
        change = replace(change, warnings=[*self.notes, *change.warnings])
        return write_change(self.folder, change, {"batch": details})

    @property
    def _jobs(self) -> tuple[Job, Job]:
        return self.before, self.after

    @property
    def _seconds(self) -> list[Path]:
        found = [job.second for job in self._jobs if job.second]
        return found if len(found) == 2 else []

    @property
    def _files(self) -> dict[str, dict[str, Path]]:
        """By visit and role."""
        return {
            visit: {"scan": job.scan} | ({"second": self._seconds[n]} if self._seconds else {})
            for n, (visit, job) in enumerate((("before", self.before), ("after", self.after)))
        }

    def _details(self) -> dict[str, object]:
        """All that decides what its folder holds."""
        scans = [*(job.scan for job in self._jobs), *self._seconds]
        return {
            "sha256": list(map(checksum, scans)),
            "beside": [asdict(origin_beside(scan)) | scanner_beside(scan) for scan in scans],
            "volume": self.after.recipe.volume,
            "notes": list(map(str, self.notes)),
        }


def change_jobs(jobs: Sequence[Job]) -> list[ChangeJob]:
    by_scan, pairs = {job.scan: job for job in jobs}, []
    for first, later, notes in visits_among(list(by_scan)):
        before, after = by_scan[first], by_scan[later]
        is_lopsided = (before.second is None) != (after.second is None)
        pairs.append(ChangeJob(before, after, (*notes, *[_NO_SECONDS] * is_lopsided)))
    return pairs
