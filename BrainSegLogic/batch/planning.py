"""From a batch's inputs to its jobs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..errors import InputError
from ..formats.dicom.sources import is_dicom_container
from ..output.run_record import read_record, request_in
from ..output.staging import writing_to
from ..request import MASKS
from .corrections import corrected
from .discovery import Found, PassedOver, find_scans, identity_of
from .job import Batch, Job
from .masks import Masks, masks_of
from .naming import folders_for
from .pairing import Partner, paired
from .people import people_of
from .sessions import visits_among

_A_MASK = "a mask of another scan"


@dataclass(frozen=True)
class Work:
    found: Found
    partners: Mapping[Path, Partner]
    masks: Mapping[Path, Masks]


def find_work(
    inputs: Sequence[Path],
    second: str | None,
    patterns: Mapping[str, str],
    with_change: bool,
    atlases: Iterable[Path] = (),
) -> Work:
    """All that can be known, and refused, without the output folder."""
    found, partners = find_scans(inputs), dict[Path, Partner]()
    masks = masks_of(found.scans, patterns)
    used = {path for each in masks.values() for paths in each.matches.values() for path in paths}
    used |= set(map(identity_of, atlases))
    found = Found(
        [scan for scan in found.scans if identity_of(scan) not in used],
        [entry for entry in found.passed_over if identity_of(entry.path) not in used],
    )
    if not found.scans:
        raise InputError("Every scan matches the pattern of a mask. Make the pattern narrower.")
    if second is not None:
        found, partners = paired(found, second)
    if with_change and not visits_among(list(map(identity_of, found.scans))):
        raise InputError(
            "--change needs a subject with two sessions, named as in BIDS: sub-01_ses-1_T1w.nii.gz "
            "and sub-01_ses-2_T1w.nii.gz. For any other two scans, use 'brainseg change'."
        )
    return Work(found, partners, masks)


def planned(
    work: Work, output: Path, batch: Batch, participants: Path | None
) -> tuple[list[Job], list[PassedOver]]:
    scans = work.found.scans
    absolute = [identity_of(scan) for scan in scans]
    with writing_to(output):
        folders = folders_for(absolute, output.resolve())
    jobs = []
    for scan, path, folder in zip(scans, absolute, folders, strict=True):
        partner, masks = work.partners.get(scan, Partner()), work.masks[scan]
        second = {"second": identity_of(partner.path)} if partner.path else {}
        request = batch.request.with_files(scan=path, **second, **masks.paths)
        series = request.series if request.series and is_dicom_container(path) else None
        request = replace(request, series=series, by_batch=True)
        if record := read_record(folder):
            request = corrected(request, request_in(record))
        masks, note = masks.without(request.corrected), partner.note
        notes = [note] if note and "second" not in request.corrected else []
        request = replace(request, notes=(*notes, *masks.notes))
        jobs.append(Job(str(scan), folder, request, batch, masks))
    # A user may have saved the mask of a correction among the scans.
    drawn = _masks_among(jobs)
    passed_over = [PassedOver(Path(job.name), _A_MASK) for job in jobs if job.scan in drawn]
    jobs = [job for job in jobs if job.scan not in drawn]
    people = people_of([job.scan for job in jobs], [job.name for job in jobs], participants)
    jobs = [replace(job, whose=whose) for job, whose in zip(jobs, people, strict=True)]
    return jobs, work.found.passed_over + passed_over


def _masks_among(jobs: Iterable[Job]) -> set[Path]:
    files = ((job, role, path) for job in jobs for role, path in job.request.paths.items())
    masks = ((job, identity_of(path)) for job, role, path in files if role in MASKS)
    return {path for job, path in masks if path != job.scan}  # a stripped scan may be its own
