"""One scan of a batch: whether it needs doing, and doing it."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..formats.dicom.sources import is_dicom
from ..inference.weights import shipped_hashes
from ..normative.model import NormativeModel
from ..normative.ranking import asked_as, todays_measures
from ..origin import Origin, origin_from
from ..output.folder import write_outputs
from ..output.migration import Record
from ..output.record_keys import request_keys
from ..output.run_record import read_record, request_in
from ..pipeline import run
from ..request import Request
from ..runtime.progress import Steps
from ..study.participants import Listing
from ..study.sidecars import origin_beside
from ..version import VERSION
from .corrections import check_repeatable, check_same_scan
from .masks import Masks
from .people import Whose
from .task import Kept


@dataclass(frozen=True)
class Batch:
    """What all scans share. Plain values, since it travels to other machines."""

    request: Request = field(default_factory=Request)
    norms: NormativeModel | None = None  # the request's, whose file a worker need not see
    version: str = VERSION
    weights: dict[str, str] | None = field(default_factory=shipped_hashes)

    def wrote(self, record: Record) -> bool:
        """Whether the same program did."""
        return (record.get("version"), record.get("weights")) == (self.version, self.weights)

    def check_worker(self, folder: Path) -> None:
        if self.version != VERSION:
            raise InputError(
                f"The worker has BrainSeg {VERSION}, not {self.version}. Install the same on both."
            )
        if self.weights != shipped_hashes():
            raise InputError("The worker's BrainSeg has other weights. Install the same on both.")
        if not folder.parent.is_dir():
            raise InputError(
                f"The worker cannot see {folder.parent}. Use a file system that all machines "
                "share under the same path."
            )


@dataclass(frozen=True)
class Job:
    name: str  # the path as the user knows it
    folder: Path  # absolute, like the request's paths
    request: Request  # without what only the files can tell
    batch: Batch = field(default_factory=Batch)
    masks: Masks = field(default_factory=Masks)
    whose: Whose = field(default_factory=Whose)

    @property
    def scan(self) -> Path:
        return self.request.paths["scan"]

    def recorded(self) -> Record | None:
        return read_record(self.folder)

    def listing(self, own: Origin) -> Listing:
        """All that is said of the person. `own` is what the scan's own files say."""
        return Listing(self.request.person).over(self.whose.listing(own)).over(Listing(own))

    def is_done_by(self, record: Record) -> bool:
        self.masks.refuse_several()
        done, listed = request_in(record), self.listing(own_origin(record, self.scan)).origin
        wanted = replace(self.request.with_checksums(), listed=listed)
        if wanted.corrected:
            check_same_scan(wanted, done, self.folder)
        if not done.by_batch:
            done = _as_if_by_batch(done, wanted, origin_from(record.get("origin", {})))
        measures = record.get("basis", {}).get("measures")
        is_current = measures in (None, todays_measures(wanted.method))
        return done == wanted and is_current and self.batch.wrote(record)

    def moved(self, record: Record) -> Record:
        done = request_in(record)
        paths = self.request.paths.items()
        sources = {role: replace(getattr(done, role), path=path) for role, path in paths}
        return request_keys(replace(done, **sources))

    def run(self, kept: Kept) -> Record:
        self.batch.check_worker(self.folder)
        self.masks.refuse_several()
        # Hashed first: a file that changes meanwhile is then done again in the next run.
        request, steps = self.request.with_checksums(), Steps()
        if request.corrected and (record := self.recorded()):
            check_same_scan(request, request_in(record), self.folder)
            check_repeatable(request)
        result = run(request, steps, norms=self.batch.norms)
        request = replace(request, listed=self.listing(result.brain.provenance.origin).origin)
        kept.runs.append(result)
        return write_outputs(self.folder, asked_as(result, request, result.norms), steps)


def _as_if_by_batch(done: Request, wanted: Request, origin: Origin) -> Request:
    """A run by hand may hold more than the batch wants. Some have no checksums."""
    sources = {
        role: replace(source, sha256=wanted.images[role].sha256)
        for role, source in done.images.items()
        if wanted.corrected and source.sha256 is None and role in wanted.images
    }
    more = {"reference": None, "reference_labels": None, "options": done.options & wanted.options}
    atlases = tuple(each for each in done.atlases if each in wanted.atlases)
    changes: dict[str, Any] = sources | more | {"atlases": atlases}
    return replace(done, **changes, notes=wanted.notes, listed=origin)


def own_origin(record: Record, scan: Path) -> Origin:
    """What the scan's files say today. DICOM's word is part of the content; that of BIDS is not."""
    if not is_dicom(scan):
        return origin_beside(scan)
    return origin_from(record.get("own_origin") or record.get("origin", {}))
