"""One scan of a batch: whether it needs doing, and doing it."""

import gc
import hashlib
import time
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Generic, Protocol, TypeVar

from ..errors import InputError
from ..inference.weights import shipped_hashes
from ..measure.basis import todays_measures
from ..measure.ranking import with_person
from ..model.caution import Caution
from ..model.inputs import Inputs
from ..model.options import Option, names_of
from ..model.origin import Origin
from ..model.parameters import Value
from ..norms.reference import Norms
from ..output.folder import check_source, write_outputs
from ..output.run_record import Record, read_record, recorded_files
from ..pipeline import Settings, classify, prepare
from ..runtime.progress import Steps
from ..scans.bids_origin import origin_beside
from ..scans.formats.dicom.sources import is_dicom_container, looks_like_dicom
from ..scans.provenance import provenance_of
from ..scans.reading import files_of, read_volumes
from ..scans.study_tables import Listing, listed_by_user
from ..scans.volumes import Request
from ..version import VERSION

_MUST_AGREE = ("version", "weights", "method", "parameters")


@dataclass(frozen=True)
class Recipe:
    """What is done to every scan. Plain values, since it travels to other machines."""

    method: str
    parameters: dict[str, Value]
    with_maps: bool = False
    series: str | None = None
    volume: int | None = None
    options: Option = Option.CORTEX
    norms: Norms | None = None
    participants: Path | None = None  # absolute
    version: str = VERSION
    weights: dict[str, str] | None = field(default_factory=shipped_hashes)


class Task(Protocol):
    """What a worker does, into a folder of its own: a scan, or a pair of visits."""

    @property
    def name(self) -> str: ...
    @property
    def folder(self) -> Path: ...
    def recorded(self) -> Record | None: ...
    def is_done_by(self, record: Record) -> bool: ...
    def run(self) -> Record: ...


T = TypeVar("T", bound=Task)


@dataclass(frozen=True)
class Job:
    name: str  # the path as the user knows it
    scan: Path  # absolute, like the folder
    folder: Path
    recipe: Recipe
    second: Path | None = None
    second_note: Caution | None = None  # about the choice of the second scan, or its absence

    def recorded(self) -> Record | None:
        return read_record(self.folder)

    def is_done_by(self, record: Record) -> bool:
        if any(record.get(key) != getattr(self.recipe, key) for key in _MUST_AGREE):
            return False
        if "basis" in record and record["basis"].get("measures") != todays_measures():
            return False
        if record.get("options", []) != names_of(self.recipe.options):
            return False
        # Files are known by their content, so that a study may move.
        recorded = {k: v for k, v in record["inputs"].items() if k not in ("scan", "second")}
        return recorded == _details(self) and _has_todays_origin(record, self)

    def run(self) -> Record:
        return _segment(self)

    def listed_by_user(self, known: Origin) -> Listing:
        """`known` is what the scan's own files say."""
        table = self.recipe.participants
        return listed_by_user(table, self.scan, known) if table else Listing()


@dataclass(frozen=True)
class Outcome(Generic[T]):
    job: T
    record: Record | None = None
    error: str = ""


def earlier_outcome(job: T) -> Outcome[T] | None:
    """The result in the job's folder, if it is whole and came from the same input and settings."""
    record = job.recorded()
    if record is None or not all(
        (job.folder / name).is_file() for name in recorded_files(job.folder)
    ):
        return None
    try:
        return Outcome(job, record) if job.is_done_by(record) else None
    except (OSError, InputError):
        return None


def run_job(job: T) -> Outcome[T]:
    """Never raises for the scan's sake: one that cannot be done fails alone."""
    try:
        return Outcome(job, job.run())
    except InputError as error:
        return Outcome(job, error=str(error))
    except OSError as error:
        return Outcome(job, error=f"{error}. Check the file and its permissions.")
    except MemoryError:
        return Outcome(job, error="Out of memory. Run fewer scans at a time, with --jobs.")
    except Exception as error:
        return Outcome(job, error=f"Unexpected {type(error).__name__}: {error}")
    finally:
        gc.collect()  # the command makes collections rare, and cycles may hold whole volumes


def with_earlier_result_named(outcome: Outcome) -> Outcome:
    """A failure removes nothing, as a mistyped flag may be its cause. It says what is left."""
    folder = outcome.job.folder
    if outcome.record is not None or outcome.job.recorded() is None:
        return outcome
    kept = f"The folder {folder.name} still holds the results of an earlier run."
    return replace(outcome, error=f"{outcome.error} {kept}")


def checksum(scan: Path) -> str:
    """Of the content, since copying changes a file's time and editing may keep it."""
    files = files_of(scan)
    digest = hashlib.sha256()
    for path in filter(looks_like_dicom, files) if scan.is_dir() else files:
        with path.open("rb") as file:
            while block := file.read(1 << 20):
                digest.update(block)
    return digest.hexdigest()


def check_worker(recipe: Recipe, folder: Path) -> None:
    if recipe.version != VERSION:
        raise InputError(
            f"The worker has BrainSeg {VERSION}, not {recipe.version}. Install the same on both."
        )
    if recipe.weights != shipped_hashes():
        raise InputError("The worker's BrainSeg has other weights. Install the same on both.")
    if not folder.parent.is_dir():
        raise InputError(
            f"The worker cannot see {folder.parent}. Use a file system that all machines "
            "share under the same path."
        )


def _segment(job: Job) -> Record:
    recipe = job.recipe
    check_worker(recipe, job.folder)
    started = time.perf_counter()
    # Hashed first: a file that changes meanwhile is then done again in the next run.
    details = _details(job) if job.scan.is_file() or job.scan.is_dir() else {}
    series = recipe.series if "series" in details else None
    # A series that lies wholly in a subfolder is a scan of its own.
    request = Request(str(job.scan), recipe.volume, series=series, own_series_only=True)
    (scan,) = read_volumes(job.scan, request)
    check_source(provenance_of(scan), recipe.options)
    settings, steps = Settings.check(recipe.method, recipe.parameters), Steps()
    steps.seconds["read"] = time.perf_counter() - started
    brain = prepare(scan, None, settings.common, steps, job.second)
    result = classify(brain, settings, steps, shown=recipe.options)
    warnings = [*result.warnings, *filter(None, [job.second_note])]
    inputs = Inputs(job.scan, second=job.second, details=details)
    result = replace(result, warnings=warnings, inputs=inputs)
    result = with_person(result, job.listed_by_user(result.origin).origin, recipe.norms)
    return write_outputs(job.folder, result, recipe.with_maps, with_thumbnail=True)


def own_origin(record: Record, scan: Path) -> Origin:
    """What the scan's files say today. DICOM's word is part of the content; that of BIDS is not."""
    if not (is_dicom_container(scan) or (scan.is_file() and looks_like_dicom(scan))):
        return origin_beside(scan)
    return origin_in(record, "own_origin") if "own_origin" in record else origin_in(record)


def origin_in(record: Record, key: str = "origin") -> Origin:
    stored = record.get(key, {})
    return Origin(**{each.name: stored.get(each.name) for each in fields(Origin)})


def _has_todays_origin(record: Record, job: Job) -> bool:
    own = own_origin(record, job.scan)
    return origin_in(record) == job.listed_by_user(own).origin.over(own)


def _details(job: Job) -> dict[str, object]:
    """All besides the method that decides what a folder holds."""
    recipe = job.recipe
    details: dict[str, object] = {"sha256": checksum(job.scan), "maps": recipe.with_maps}
    if recipe.series is not None and is_dicom_container(job.scan):
        details["series"] = recipe.series
    if recipe.volume is not None:
        details["volume"] = recipe.volume
    if recipe.norms is not None:
        details["norms_sha256"] = recipe.norms.sha256
    if job.second is not None:
        details["second_sha256"] = checksum(job.second)
    if job.second_note:
        details["second_note"] = str(job.second_note)
    return details
