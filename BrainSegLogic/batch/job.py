"""One scan of a batch: whether it needs doing, and doing it."""

import time
from dataclasses import dataclass, field, fields, replace
from pathlib import Path

from ..caution import Caution
from ..errors import InputError
from ..formats.dicom.sources import is_dicom_container, looks_like_dicom
from ..formats.files import stem_of
from ..formats.provenance import provenance_of
from ..formats.selection import Selection
from ..inference.weights import shipped_hashes
from ..inputs import MASK_ROLES, Inputs
from ..normative.covariates import todays_measures
from ..normative.model import NormativeModel
from ..normative.ranking import with_person
from ..options import Option, names_of
from ..origin import Origin
from ..output.folder import check_source, write_outputs
from ..output.run_record import Record, read_record
from ..parameters import Value
from ..pipeline import Settings, classify, prepare
from ..runtime.progress import Steps
from ..scans.checksums import checksum, checksum_key
from ..scans.reading import read_volumes
from ..study.participants import Listing, listed_by_user
from ..study.sidecars import origin_beside
from ..version import VERSION
from .corrections import CORRECTION, FILE_ROLES, PERSON, Correction, correction_in, is_by_batch
from .discovery import identity_of
from .masks import Masks


@dataclass(frozen=True)
class Recipe:
    """What is done to every scan. Plain values, since it travels to other machines."""

    method: str
    parameters: dict[str, Value]
    with_maps: bool = False
    series: str | None = None
    volume: int | None = None
    options: Option = Option.CORTEX
    norms: NormativeModel | None = None
    participants: Path | None = None  # absolute
    version: str = VERSION
    weights: dict[str, str] | None = field(default_factory=shipped_hashes)


@dataclass(frozen=True)
class Job:
    name: str  # the path as the user knows it
    scan: Path  # absolute, like the folder
    folder: Path
    recipe: Recipe
    second: Path | None = None
    second_note: Caution | None = None  # about the choice of the second scan, or its absence
    masks: Masks = field(default_factory=Masks)
    correction: Correction = field(default_factory=dict)  # it counts before all of these

    @property
    def files(self) -> dict[str, Path]:
        """By role."""
        own = {role: self.correction[role] for role in FILE_ROLES if role in self.correction}
        paths = {"scan": self.scan, "second": self.second, **self.masks.paths, **own}
        return {role: Path(path) for role, path in paths.items() if path}

    def corrected(self) -> "Job":
        """With what the user chose for this scan alone, as its folder tells."""
        record = self.recorded()
        if not record or not (chosen := correction_in(record)):
            return self
        for key in ("series", "volume"):
            if chosen.get(key) == getattr(self.recipe, key):
                chosen.pop(key, None)
        if self.second and identity_of(Path(chosen.get("second") or "")) == self.second:
            del chosen["second"]
        if not is_by_batch(record) and _has_settings(record, self.recipe):
            chosen = {k: v for k, v in chosen.items() if k not in ("method", "parameters")}
        job = replace(self, masks=self.masks.without(list(chosen)), correction=chosen)
        return replace(job, second=None, second_note=None) if "second" in chosen else job

    def recorded(self) -> Record | None:
        return read_record(self.folder)

    def is_done_by(self, record: Record) -> bool:
        self.masks.refuse_several()
        recipe, inputs = _own_recipe(self), record["inputs"]
        if not _has_settings(record, recipe) or not _has_todays_origin(record, self):
            return False
        if (record.get("version"), record.get("weights")) != (recipe.version, recipe.weights):
            return False
        if "basis" in record and record["basis"].get("measures") != todays_measures():
            return False
        if not has_names(inputs, self.files):
            return False
        # Files are known by their content, so that a study may move.
        recorded = {k: v for k, v in inputs.items() if k not in ("scan", *FILE_ROLES)}
        options, details = record.get("options", []), _details(self, recorded)
        if is_by_batch(record):
            return options == names_of(recipe.options) and recorded == details
        if recipe.with_maps or recipe.norms or not set(names_of(recipe.options)) <= set(options):
            return False
        # Python's `save` records no checksums.
        known = (details if self.correction else {}) | recorded
        keys = (*map(checksum_key, self.files), "series", "volume")
        return all(known.get(key) == details.get(key) for key in keys)

    def moved(self, inputs: Record) -> Record:
        return inputs | {role: str(path) for role, path in self.files.items()}

    def run(self) -> Record:
        return _segment(self)

    def listed_by_user(self, known: Origin) -> Listing:
        """`known` is what the scan's own files say."""
        table = self.recipe.participants
        told = Listing(Origin(**{key: self.correction.get(key) for key in PERSON}))
        return told.over(listed_by_user(table, self.scan, known) if table else Listing())


def has_names(inputs: Record, files: dict[str, Path]) -> bool:
    """Whether a record had these kinds of files. The scans' names stand in its reports."""
    if {role for role in ("scan", *FILE_ROLES) if role in inputs} != files.keys():
        return False
    scans = (role for role in ("scan", "second") if role in files)
    return all(stem_of(Path(str(inputs[role]))) == stem_of(files[role]) for role in scans)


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
    check_worker(job.recipe, job.folder)
    job.masks.refuse_several()
    recipe, files, started = _own_recipe(job), job.files, time.perf_counter()
    # Hashed first: a file that changes meanwhile is then done again in the next run.
    details = _details(job, {}) if job.scan.is_file() or job.scan.is_dir() else {}
    _check_correction(job, details)
    series = recipe.series if "series" in details else None
    # A series that lies wholly in a subfolder is a scan of its own.
    request = Selection(str(job.scan), recipe.volume, series=series, own_series_only=True)
    (scan,) = read_volumes(job.scan, request)
    check_source(provenance_of(scan), recipe.options)
    second = None
    if "second" in files:
        series, volume = map(job.correction.get, ("second_series", "second_volume"))
        request = Selection(str(files["second"]), volume, series=series, flag=None)
        (second,) = read_volumes(files["second"], request)
    settings, steps = Settings.check(recipe.method, recipe.parameters), Steps()
    steps.seconds["read"] = time.perf_counter() - started
    mask, *lesions = map(files.get, MASK_ROLES)
    brain = prepare(scan, mask, settings.common, steps, second, *lesions)
    result = classify(brain, settings, steps, shown=recipe.options)
    warnings = [*result.warnings, *filter(None, [job.second_note]), *job.masks.notes]
    result = replace(result, warnings=warnings, inputs=Inputs(**files, details=details))
    result = with_person(result, job.listed_by_user(result.origin).origin, recipe.norms)
    return write_outputs(job.folder, result, recipe.with_maps, with_thumbnail=True)


def _own_recipe(job: Job) -> Recipe:
    chosen = {key: made for key, made in job.correction.items() if key in ("series", "volume")}
    if "method" in job.correction:
        settings = Settings.check(job.correction["method"], job.correction["parameters"])
        chosen |= {"method": settings.method.name, "parameters": settings.values}
    return replace(job.recipe, **chosen)


def _has_settings(record: Record, recipe: Recipe) -> bool:
    return (record.get("method"), record["parameters"]) == (recipe.method, recipe.parameters)


def _check_correction(job: Job, details: dict[str, object]) -> None:
    """Before a corrected result is replaced."""
    advice = "Correct it again with 'brainseg segment', or delete its folder."
    for role in (role for role in FILE_ROLES if role in job.correction):
        path = job.correction[role]
        if not (path and Path(path).exists()):
            lost = f"{path}, which is gone" if path else "an image that no file holds"
            raise InputError(f"The scan is due again, but was corrected with {lost}. {advice}")
    before = (job.recorded() or {}).get("inputs", {}).get("sha256")
    if job.correction and before and details and before != details["sha256"]:
        raise InputError(f"The scan has changed since it was corrected. {advice}")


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


def _details(job: Job, recorded: Record) -> dict[str, object]:
    """All besides the method that decides what a folder holds."""
    recipe = _own_recipe(job)
    details: dict[str, object] = {"maps": recipe.with_maps}
    for role, path in job.files.items():
        key, is_gone = checksum_key(role), role in job.correction and not path.exists()
        details[key] = recorded.get(key) if is_gone else checksum(path)
    if recipe.series is not None and is_dicom_container(job.scan):
        details["series"] = recipe.series
    if recipe.volume is not None:
        details["volume"] = recipe.volume
    if recipe.norms is not None:
        details["norms_sha256"] = recipe.norms.sha256
    if job.second_note:
        details["second_note"] = str(job.second_note)
    if job.masks.notes:
        details["mask_notes"] = list(map(str, job.masks.notes))
    if job.correction:
        details[CORRECTION] = job.correction
    return details
