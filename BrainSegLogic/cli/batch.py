"""``brainseg batch``."""

import math
import sys
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from pathlib import Path

from tqdm import tqdm

from ..batch.change_job import ChangeJob, change_jobs
from ..batch.changes import CHANGES, Cells, change_cells, changes_section, write_changes
from ..batch.cluster import connect, run_on_cluster
from ..batch.cohort import PASSED_OVER, TABLE, cohort_rows, write_passed_over, write_table
from ..batch.discovery import PassedOver, find_scans, identity_of
from ..batch.job import Job, Outcome, Recipe, Task, earlier_outcome, with_earlier_result_named
from ..batch.local import run_locally
from ..batch.naming import folders_for
from ..batch.page import PAGE, counted, write_page
from ..batch.pairing import Partner, paired
from ..batch.rows import Row
from ..batch.sessions import visits_among
from ..batch.wide_tables import WIDE_TABLES, write_wide_tables
from ..errors import InputError
from ..output.folder import check_libraries
from ..output.staging import check_replaceable, check_writable, remove_leftovers, staged, writing_to
from ..runtime.limits import thread_count
from ..scans.study_tables import participants_in

# Where the tables and the page wait while the results that they describe are changing.
_OUTDATED = {name: name.replace(".", ".outdated.") for name in (TABLE, PAGE, CHANGES, *WIDE_TABLES)}
_MOST_SAID = 10


def segment_batch(
    inputs: Sequence[Path],
    output: Path,
    recipe: Recipe,
    at_once: int | None,
    scheduler: str | None,
    second: str | None,
    with_change: bool = False,
) -> bool:
    """Do the scans and pairs that are not done yet, and write the cohort. True if none failed."""
    thread_count()  # a wrong setting is refused here, once
    check_writable(output)
    check_libraries(recipe.options)
    tables = [recipe.participants] if recipe.participants else []
    check_replaceable(output, (*_OUTDATED, PASSED_OVER, *_OUTDATED.values()), [*inputs, *tables])
    for table in tables:
        participants_in(table)
    found, partners = find_scans(inputs), dict[Path, Partner]()
    if second is not None:
        found, partners = paired(found, second)
    if with_change and not visits_among(list(map(identity_of, found.scans))):
        raise InputError(
            "--change needs a subject with two sessions, named as in BIDS: sub-01_ses-1_T1w.nii.gz "
            "and sub-01_ses-2_T1w.nii.gz. For any other two scans, use 'brainseg change'."
        )
    with ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(connect(scheduler))
        jobs = _plan(found.scans, partners, output, recipe)
        pairs = change_jobs(jobs) if with_change else []
        _say_passed_over(found.passed_over)
        if second is not None:
            _say_pairs(partners, second)
        if with_change:
            _say_uncompared(jobs, pairs)
        tasks: list[Task] = [*jobs, *pairs]
        outcomes: dict[Path, Outcome] = {
            task.folder: outcome
            for task in tqdm(tasks, "Checking earlier results", leave=False, disable=None, delay=1)
            if (outcome := earlier_outcome(task))
        }
        pending = [task for task in tasks if task.folder not in outcomes]
        work = counted(len(jobs), "scan") + f" and {counted(len(pairs), 'pair')}" * with_change
        _say(f"{work}: {len(outcomes)} done before, {len(pending)} to do.")
        if pending:
            with writing_to(output):
                for name, outdated in _OUTDATED.items():
                    if (output / name).exists():
                        (output / name).replace(output / outdated)
            if client is not None and not client.nthreads():
                _say("Waiting for the cluster's first worker.")
            stack.callback(_tidy, pending, outcomes)
            running = (
                run_locally(pending, at_once)
                if client is None
                else run_on_cluster(client, pending, at_once)
            )
            finished = map(with_earlier_result_named, stack.enter_context(closing(running)))
            for outcome in _with_progress(finished, len(pending)):
                outcomes[outcome.job.folder] = outcome

    rows = cohort_rows([outcomes[job.folder] for job in jobs])
    changes = [change_cells(outcomes[pair.folder]) for pair in pairs]
    _write_cohort(output, rows, changes, recipe, found.passed_over)
    return not any(outcome.error for outcome in outcomes.values())


def _write_cohort(
    output: Path,
    rows: Sequence[Row],
    changes: Sequence[Cells],
    recipe: Recipe,
    passed_over: Sequence[PassedOver],
) -> None:
    with staged(output, TABLE, (PASSED_OVER, *_OUTDATED, *_OUTDATED.values())) as staging:
        write_table(staging / TABLE, rows, recipe.norms)
        write_wide_tables(staging, rows)
        write_page(
            staging / PAGE,
            rows,
            recipe,
            len(passed_over),
            changes_section(changes) if changes else "",
        )
        if changes:
            write_changes(staging / CHANGES, changes)
        if passed_over:
            write_passed_over(staging / PASSED_OVER, passed_over)
    _say_unranked(rows, recipe)
    failed = sum(bool(row.error) for row in rows)
    doubtful = sum(bool(row.warnings or row.outliers) for row in rows)
    print(
        f"{len(rows) - failed} ok ({doubtful} with warnings or outlying), {failed} failed. "
        f"See {output / PAGE} and {output / TABLE}"
    )
    if changes:
        failed, doubtful = (sum(bool(row[key]) for row in changes) for key in ("error", "warnings"))
        print(
            f"{counted(len(changes) - failed, 'pair')} compared ({doubtful} with warnings), "
            f"{failed} failed. See {output / CHANGES}"
        )


def _plan(
    scans: Sequence[Path], partners: Mapping[Path, Partner], output: Path, recipe: Recipe
) -> list[Job]:
    absolute = [identity_of(scan) for scan in scans]
    with writing_to(output):
        output.mkdir(parents=True, exist_ok=True)
        folders = folders_for(absolute, output.resolve())
    jobs = []
    for scan, path, folder in zip(scans, absolute, folders, strict=True):
        partner = partners.get(scan, Partner())
        second = identity_of(partner.path) if partner.path else None
        jobs.append(Job(str(scan), path, folder, recipe, second, partner.note))
    return jobs


def _tidy(jobs: Sequence[Task], outcomes: dict[Path, Outcome]) -> None:
    for job in jobs:
        if job.folder not in outcomes or outcomes[job.folder].record is None:
            remove_leftovers(job.folder)


def _with_progress(outcomes: Iterable[Outcome], count: int) -> Iterator[Outcome]:
    """A line per scan, which also suits a log, and on a terminal a bar below."""
    started = time.monotonic()
    with tqdm(total=count, unit="scan", smoothing=0, leave=False, disable=None) as bar:
        for done, outcome in enumerate(outcomes, 1):
            left = tqdm.format_interval((time.monotonic() - started) / done * (count - done))
            verdict = "ok" if outcome.record else f"failed: {outcome.error}"
            bar.update()
            _say(f"[{done}/{count}, {left} left] {outcome.job.name}: {verdict}")
            yield outcome


def _say_passed_over(entries: Sequence[PassedOver]) -> None:
    for path, reason in entries[:_MOST_SAID]:
        _say(f"Passed over {path}: {reason}.")
    if entries[_MOST_SAID:]:
        _say(f"Passed over {len(entries) - _MOST_SAID} more. {PASSED_OVER} will list them all.")


def _say_pairs(partners: Mapping[Path, Partner], suffix: str) -> None:
    alone = [scan for scan, partner in partners.items() if partner.path is None]
    for scan in alone[:_MOST_SAID]:
        _say(f"{scan} has no {suffix} partner, and runs alone.")
    _say(
        f"{counted(len(partners) - len(alone), 'scan')} paired with a {suffix}, {len(alone)} alone."
    )


def _say_uncompared(jobs: Sequence[Job], pairs: Sequence[ChangeJob]) -> None:
    compared = {job.scan for pair in pairs for job in (pair.before, pair.after)}
    if alone := [job.name for job in jobs if job.scan not in compared]:
        more = f", and {len(alone) - _MOST_SAID} more" * (len(alone) > _MOST_SAID)
        _say(f"In no pair of visits: {', '.join(alone[:_MOST_SAID])}{more}.")


def _say_unranked(rows: Sequence[Row], recipe: Recipe) -> None:
    """Nothing about a study that has no ages and did not ask for centiles."""
    if not (recipe.participants or recipe.norms or any(row.centiles for row in rows)):
        return
    unranked = [r for r in rows if not (r.error or any(map(math.isfinite, r.centiles.values())))]
    reasons = Counter(row.centile_note for row in unranked)
    for reason, count in reasons.most_common(_MOST_SAID):
        _say(f"No centiles for {counted(count, 'scan')}: {reason}.")
    if len(reasons) > _MOST_SAID:
        _say(f"No centiles for {len(unranked)} scans in all. See centile_note in {TABLE}.")


def _say(line: str) -> None:
    tqdm.write(line, sys.stderr)
