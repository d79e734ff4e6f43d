"""``brainseg batch``."""

import math
import sys
import time
from argparse import Namespace
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..batch.by_vertex import BY_VERTEX, TEMPLATE, write_by_vertex
from ..batch.change_job import ChangeJob, chains_of, change_jobs
from ..batch.changes import CHANGES, Cells, change_cells, changes_section
from ..batch.cluster import connect, run_on_cluster
from ..batch.cohort import (
    PASSED_OVER,
    TABLE,
    all_wide_tables,
    cohort_rows,
    write_table,
    write_wide_tables,
)
from ..batch.discovery import PassedOver
from ..batch.earlier_pairs import renamed_pairs, set_aside
from ..batch.job import Batch, Job
from ..batch.local import run_locally
from ..batch.naming import folders_without_scan
from ..batch.page import PAGE, counted, write_page
from ..batch.pairing import Partner
from ..batch.planning import find_work, planned
from ..batch.rows import Row
from ..batch.safeguards import keep_edited, locked
from ..batch.task import (
    Outcome,
    Task,
    earlier_outcome,
    with_earlier_result_named,
    with_todays_paths,
)
from ..formats.files import printable
from ..output.csv_tables import write_csv
from ..output.folder import check_libraries
from ..output.replacing import REPLACED
from ..output.staging import check_replaceable, check_writable, remove_leftovers, staged, writing_to
from ..request import MASKS
from ..runtime.limits import thread_count
from ..study.joining import participants_in
from .arguments import matches_of

_MOST_SAID = 10


def segment_batch(batch: Batch, given: Namespace) -> bool:
    """Do the scans and pairs that are not done yet, and write the cohort. True if none failed."""
    output, second, with_change = given.output, given.second, given.change
    inputs = [path for pattern in given.inputs for path in matches_of(pattern)]
    patterns = {role: getattr(given, role) for role in MASKS if getattr(given, role)}
    thread_count()  # a wrong setting is refused here, once
    check_writable(output)
    check_libraries(batch.request.options)
    tables = [given.participants] if given.participants else []
    check_replaceable(output, _of_cohort(output, batch), [*inputs, *tables])
    for table in tables:
        participants_in(table)
    atlases = [each.path for each in batch.request.atlases if each.path]
    work = find_work(inputs, second, patterns, with_change, atlases)
    with ExitStack() as stack:
        client = given.scheduler and stack.enter_context(connect(given.scheduler))
        if not stack.enter_context(locked(output)):
            _say(f"{output} cannot be locked, so start no other batch into it meanwhile.")
        jobs, passed_over = planned(work, output, batch, given.participants)
        pairs = change_jobs(jobs) if with_change else []
        renamed = [] if with_change else renamed_pairs(jobs)
        _say_passed_over(passed_over)
        if second is not None:
            _say_pairs(work.partners, second)
        if with_change:
            _say_uncompared(jobs, pairs)
        corrected = [job.name for job in jobs if job.request.corrected]
        _say_names("Corrected by hand, and kept so", corrected)
        title = counted(len(jobs), "scan") + _and_pairs(len(pairs) + len(renamed))
        outcomes = _complete([*jobs, *pairs, *renamed], title, output, batch, client, given.jobs)
        rows = cohort_rows([outcomes[job.folder] for job in jobs])
        changes = [change_cells(outcomes[pair.folder]) for pair in pairs]
        done = [outcomes[job.folder] for job in jobs]
        outdated = set_aside(output, done, pairs if with_change else None)
        _say_names("Comparisons that no longer hold, for you to delete", outdated)
        _say_names("Folders whose scan is no longer there", folders_without_scan(output))
        _write_cohort(output, rows, changes, batch, passed_over, bool(tables or batch.norms))
    return not any(outcome.error for outcome in outcomes.values())


def _outdated(output: Path, batch: Batch) -> dict[str, str]:
    """Where the cohort's files wait while the results that they describe are changing."""
    names = (TABLE, PAGE, CHANGES, *all_wide_tables(batch.request, output), *BY_VERTEX)
    return {name: _outdated_name(name) for name in names}


def _outdated_name(name: str) -> str:
    stem, _, suffix = name.rpartition(".")
    return f"{stem}.outdated.{suffix}"


def _of_cohort(output: Path, batch: Batch) -> list[str]:
    outdated = _outdated(output, batch)
    return [*outdated, PASSED_OVER, *TEMPLATE, *outdated.values()]


def _and_pairs(count: int) -> str:
    return f" and {counted(count, 'pair')}" * bool(count)


def _complete(
    tasks: Sequence[Task], title: str, output: Path, batch: Batch, client: Any, at_once: int | None
) -> dict[Path, Outcome]:
    """By folder."""
    outcomes: dict[Path, Outcome] = {
        task.folder: with_todays_paths(outcome)
        for task in tqdm(tasks, "Checking earlier results", leave=False, disable=None, delay=1)
        if (outcome := earlier_outcome(task))
    }
    pending = [task for task in tasks if task.folder not in outcomes]
    _say(f"{title}: {len(outcomes)} done before, {len(pending)} to do.")
    if not pending:
        return outcomes
    _keep_edited(output, batch)
    with writing_to(output):
        for name, outdated in _outdated(output, batch).items():
            if (output / name).exists():
                (output / name).replace(output / outdated)
    if client is not None and not client.nthreads():
        _say("Waiting for the cluster's first worker.")
    chains = chains_of(pending)
    running = run_on_cluster(client, chains, at_once) if client else run_locally(chains, at_once)
    try:
        with closing(running):
            for outcome in _with_progress(map(with_earlier_result_named, running), len(pending)):
                outcomes[outcome.job.folder] = outcome
    finally:
        for task in pending:
            if task.folder not in outcomes or outcomes[task.folder].record is None:
                remove_leftovers(task.folder)
    return outcomes


def _keep_edited(output: Path, batch: Batch) -> None:
    tables = (name for name in _of_cohort(output, batch) if name.endswith(".csv"))
    for kept in keep_edited(output, tables, (PAGE, _outdated_name(PAGE))):
        _say(f"A table that may have been edited is kept as {kept}.")


def _write_cohort(
    output: Path,
    rows: Sequence[Row],
    changes: Sequence[Cells],
    batch: Batch,
    passed_over: Sequence[PassedOver],
    is_asked: bool,
) -> None:
    wide = all_wide_tables(batch.request, output)
    with staged(output, TABLE, _of_cohort(output, batch)) as staging:
        write_table(staging / TABLE, rows, batch.norms)
        write_wide_tables(staging, rows, wide)
        write_by_vertex(staging, rows)
        if changes:
            write_csv(staging / CHANGES, [changes[0], *(row.values() for row in changes)])
        if passed_over:
            lines = ((printable(path), printable(reason)) for path, reason in passed_over)
            write_csv(staging / PASSED_OVER, [("path", "reason"), *lines])
        section = changes_section(changes) if changes else ""
        write_page(staging / PAGE, rows, batch, len(passed_over), section)
        _keep_edited(output, batch)
        gone = [
            name
            for name in (CHANGES, *wide, *BY_VERTEX)
            if not (staging / name).exists()
            and any((output / each).exists() for each in (name, _outdated_name(name)))
        ]
    _say_names("Of the earlier batch, and removed since this one has no such table", gone)
    _say_unranked(rows, is_asked)
    failed = sum(bool(row.error) for row in rows)
    doubtful = sum(bool(row.warnings or row.outliers) for row in rows)
    print(
        f"{len(rows) - failed} ok ({doubtful} with warnings or outlying), {failed} failed"
        + f", {len(passed_over)} passed over" * bool(passed_over)
        + f". See {output / PAGE} and {output / TABLE}"
    )
    if changes:
        failed, doubtful = (sum(bool(row[key]) for row in changes) for key in ("error", "warnings"))
        print(
            f"{counted(len(changes) - failed, 'pair')} compared ({doubtful} with warnings), "
            f"{failed} failed. See {output / CHANGES}"
        )


def _with_progress(outcomes: Iterable[Outcome], count: int) -> Iterator[Outcome]:
    """A line per scan, which also suits a log, and on a terminal a bar below."""
    started = time.monotonic()
    with tqdm(total=count, unit="scan", smoothing=0, leave=False, disable=None) as bar:
        for done, outcome in enumerate(outcomes, 1):
            left = tqdm.format_interval((time.monotonic() - started) / done * (count - done))
            verdict = "ok" if outcome.record else f"failed: {outcome.error}"
            bar.update()
            _say(f"[{done}/{count}, {left} left] {outcome.job.name}: {verdict}")
            for sentence in outcome.record[REPLACED] if outcome.record else ():
                _say(f"{outcome.job.folder.name}: {sentence}")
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
    paired = counted(len(partners) - len(alone), "scan")
    _say(f"{paired} paired with a {suffix}, {len(alone)} alone.")


def _say_uncompared(jobs: Sequence[Job], pairs: Sequence[ChangeJob]) -> None:
    compared = {job.scan for pair in pairs for job in (pair.before, pair.after)}
    _say_names("In no pair of visits", [job.name for job in jobs if job.scan not in compared])


def _say_names(title: str, names: Sequence[str]) -> None:
    if names:
        more = f", and {len(names) - _MOST_SAID} more" * (len(names) > _MOST_SAID)
        _say(f"{title}: {', '.join(names[:_MOST_SAID])}{more}.")


def _say_unranked(rows: Sequence[Row], is_asked: bool) -> None:
    """Nothing about a study that has no ages and did not ask for centiles."""
    if not (is_asked or any(row.centiles for row in rows)):
        return
    unranked = [r for r in rows if not (r.error or any(map(math.isfinite, r.centiles.values())))]
    reasons = Counter(row.of_centiles("note") for row in unranked)
    for reason, count in reasons.most_common(_MOST_SAID):
        _say(f"No centiles for {counted(count, 'scan')}: {reason}.")
    if len(reasons) > _MOST_SAID:
        _say(f"No centiles for {len(unranked)} scans in all. See centile_note in {TABLE}.")


def _say(line: str) -> None:
    tqdm.write(line, sys.stderr)
