"""The comparisons that an earlier batch left, and that today's does not ask for."""

import os
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path

from ..caution import Caution
from ..output.migration import Record
from ..output.run_record import CHANGE, read_record, request_in
from ..output.staging import writing_to
from .change_job import ChangeJob, requests_in
from .job import Job
from .naming import change_folder
from .task import Outcome

_OUTDATED = ".outdated"


def renamed_pairs(jobs: Sequence[Job]) -> list[ChangeJob]:
    """Those whose scans have another path now. The old one may name the patient."""
    left = [job for job in jobs if change_folder(job.folder).is_dir()]
    records = ((job, job.recorded()) for job in jobs if left)
    by_content = {request_in(record).scan.sha256: job for job, record in records if record}
    pairs = []
    for job in left:
        record = read_record(change_folder(job.folder), CHANGE) or {}
        scans = [each.scan for each in requests_in(record)]
        visits = [by_content[each.sha256] for each in scans if each.sha256 in by_content]
        if len(visits) == len(scans) and [e.path for e in scans] != [e.scan for e in visits]:
            notes = tuple(Caution(*each) for each in _notes_in(record))
            pairs.append(ChangeJob(visits[0], job, notes, between=tuple(visits[1:-1])))
    return pairs


def set_aside(
    output: Path, outcomes: Sequence[Outcome[Job]], pairs: Sequence[ChangeJob] | None
) -> list[str]:
    """Renames those that no longer hold, and names all such. `pairs` are today's, if any."""
    todays = {each.folder.name for each in pairs or () if not each.refusal}
    content = {e.job.scan: request_in(e.record).scan.sha256 for e in outcomes if e.record}
    names = []
    for folder in sorted(output.iterdir()):
        scans = [each.scan for each in requests_in(read_record(folder, CHANGE) or {})]
        if not scans or folder.name in todays:
            continue
        has_changed = any(content.get(e.path or output, e.sha256) != e.sha256 for e in scans)
        is_paired_otherwise = pairs is not None and all(
            each.sha256 in content.values() for each in scans
        )
        is_aside = _OUTDATED in folder.suffix
        if not is_aside and (has_changed or is_paired_otherwise):
            free = (folder.with_name(f"{folder.name}{_OUTDATED}-{n}") for n in count(1))
            with writing_to(output):
                names.append(folder.rename(next(e for e in free if not e.exists())).name)
        elif is_aside or not all(os.path.lexists(each.path or "") for each in scans):
            names.append(folder.name)
    return names


def _notes_in(record: Record) -> Iterator[tuple[str, str]]:
    """But for one that names the files."""
    notes = zip(record["warning_codes"], record["request"]["notes"], strict=False)
    return (each for each in notes if each[0] != "several_runs")
