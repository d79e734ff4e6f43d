"""``brainseg batch``."""

import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path

from tqdm import tqdm

from ..batch.cluster import connect, run_on_cluster
from ..batch.cohort import TABLE, cohort_rows, write_table
from ..batch.discovery import find_scans, identity_of
from ..batch.job import Job, Outcome, Recipe, clear_failed, earlier_outcome
from ..batch.local import run_locally
from ..batch.naming import folders_for
from ..batch.page import PAGE, counted, write_page
from ..kernels import thread_count
from ..output.staging import check_replaceable, check_writable, remove_leftovers, staged, writing_to


def segment_batch(
    inputs: Sequence[Path], output: Path, recipe: Recipe, at_once: int | None, scheduler: str | None
) -> bool:
    """Segment the scans that are not done yet, and write the cohort. True if none failed."""
    thread_count()  # a wrong setting is refused here, once
    check_writable(output)
    check_replaceable(output, (TABLE, PAGE), inputs)
    scans = find_scans(inputs)
    with ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(connect(scheduler))
        jobs = _plan(scans, output, recipe)
        outcomes = {
            job.scan: outcome
            for job in tqdm(jobs, "Checking earlier results", leave=False, disable=None, delay=1)
            if (outcome := earlier_outcome(job))
        }
        pending = [job for job in jobs if job.scan not in outcomes]
        _say(f"{counted(len(jobs), 'scan')}: {len(outcomes)} done before, {len(pending)} to do.")
        if pending:
            with writing_to(output):  # they describe results that are about to change
                for name in (TABLE, PAGE):
                    (output / name).unlink(missing_ok=True)
            if client is not None and not client.nthreads():
                _say("Waiting for the cluster's first worker.")
            stack.callback(_tidy, pending, outcomes)
            running = (
                run_locally(pending, at_once)
                if client is None
                else run_on_cluster(client, pending, at_once)
            )
            for outcome in _with_progress(stack.enter_context(closing(running)), len(pending)):
                outcomes[outcome.job.scan] = outcome
                if outcome.record is None:
                    clear_failed(outcome.job)

    rows = cohort_rows([outcomes[job.scan] for job in jobs])
    with staged(output, TABLE) as staging:
        write_table(staging / TABLE, rows)
        write_page(staging / PAGE, rows, recipe)
    failed = sum(bool(row.error) for row in rows)
    doubtful = sum(bool(row.warnings or row.outliers) for row in rows)
    print(
        f"{len(rows) - failed} ok ({doubtful} with warnings or outlying), {failed} failed. "
        f"See {output / PAGE} and {output / TABLE}"
    )
    return not failed


def _plan(scans: Sequence[Path], output: Path, recipe: Recipe) -> list[Job]:
    absolute = [identity_of(scan) for scan in scans]
    with writing_to(output):
        output.mkdir(parents=True, exist_ok=True)
        folders = folders_for(absolute, output.resolve())
    return [
        Job(str(scan), path, folder, recipe)
        for scan, path, folder in zip(scans, absolute, folders, strict=True)
    ]


def _tidy(jobs: Sequence[Job], outcomes: dict[Path, Outcome]) -> None:
    for job in jobs:
        if job.scan not in outcomes:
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


def _say(line: str) -> None:
    tqdm.write(line, sys.stderr)
