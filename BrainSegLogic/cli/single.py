"""``brainseg segment`` and ``brainseg demo``, and how one run shows its progress and its end."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from tqdm import tqdm

from ..document.blocks import Document
from ..document.segmentation import document_of
from ..errors import InputError
from ..output.folder import check_folder, write_outputs
from ..output.replacing import REPLACED
from ..output.text import summary_lines
from ..pipeline import run
from ..request import Request
from ..runtime.progress import COMPILING, ProgressCallback, Steps

_FIRST_RUN = "First run: compiling for this machine. Later runs skip this."


def segment_to_folder(request: Request, folder: Path) -> None:
    if request.reference_labels is not None and request.reference is None:
        raise InputError("--reference-labels describes a reference. Give one with --reference.")
    check_second_choices(request.second is not None, request.second_series, request.second_volume)
    check_folder(folder, request)
    with progress_bar() as progress:
        steps = Steps(progress)
        result = run(request, steps.part(0.0, 0.6))
        record = write_outputs(folder, result, steps.part(0.6, 1.0))
    done = f"Segmented as {result.contrast.upper()} in {sum(steps.seconds.values()):.1f} s"
    print_summary(document_of(result), [*result.warnings, *record[REPLACED]], done, folder)


def check_second_choices(has_second: bool, *choices: object) -> None:
    if not has_second and any(each is not None for each in choices):
        raise InputError("--second-series and --second-volume choose within --second. Give it.")


def print_summary(document: Document, warnings: Sequence[str], done: str, folder: Path) -> None:
    print(*summary_lines(document), sep="\n")
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    print(f"{done}. Results are in {folder}")


@contextmanager
def progress_bar() -> Iterator[ProgressCallback]:
    """A bar on a terminal. The word about compiling also goes to logs."""
    said_compiling = False
    layout = "{percentage:3.0f}% |{bar:30}| {desc}"
    with tqdm(total=1.0, bar_format=layout, leave=False, disable=None) as bar:

        def show(fraction: float, message: str) -> None:
            nonlocal said_compiling
            if COMPILING in message and not said_compiling:
                said_compiling = True
                bar.write(_FIRST_RUN, sys.stderr)
            bar.n = fraction
            bar.set_description_str(message)

        yield show
