"""``brainseg segment`` and ``brainseg demo``."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from tqdm import tqdm

from ..measure.agreement import Scores, agreement
from ..output.folder import write_outputs
from ..pipeline import Settings, classify, prepare
from ..progress import COMPILING, ProgressCallback, Steps
from ..result import Result
from ..scans.masks import reference_on
from ..scans.reading import read_scan


def segment_to_folder(
    path: Path,
    folder: Path,
    method: str = "auto",
    parameters: Mapping[str, object] | None = None,
    mask: Path | None = None,
    reference: Path | None = None,
    with_maps: bool = False,
) -> None:
    settings = Settings.check(method, parameters or {})
    scan = read_scan(path)
    truth = None if reference is None else reference_on(scan, reference)
    with _progress_bar() as progress:
        steps = Steps(progress)
        result = classify(prepare(scan, mask, settings.common, steps), settings, steps)
        progress(1.0, "Writing")
        scores = None if truth is None else agreement(result.labels, truth, result.tissues)
        write_outputs(folder, scan, path.name, result, scores, with_maps)
    _print_summary(result, scores, folder)


@contextmanager
def _progress_bar() -> Iterator[ProgressCallback]:
    """A bar on a terminal. The word about compiling also goes to logs."""
    said_compiling = False
    layout = "{percentage:3.0f}% |{bar:30}| {desc}"
    with tqdm(total=1.0, bar_format=layout, leave=False, disable=None) as bar:

        def show(fraction: float, message: str) -> None:
            nonlocal said_compiling
            if COMPILING in message and not said_compiling:
                said_compiling = True
                bar.write(
                    "First run: compiling for this machine. Later runs skip this.", sys.stderr
                )
            bar.n = fraction
            bar.set_description_str(message)

        yield show


def _print_summary(result: Result, scores: Scores | None, folder: Path) -> None:
    for tissue, row in result.metrics.items():
        dice = f"   Dice {scores[tissue]['dice']:.3f}" if scores else ""
        print(f"{tissue:8}{row['volume_ml']:8.1f} ml {row['share_percent']:6.1f} %{dice}")
    for warning in result.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    seconds = sum(result.seconds.values())
    print(f"Segmented as {result.contrast.upper()} in {seconds:.1f} s. Results are in {folder}")
