"""``brainseg segment`` and ``brainseg demo``."""

import sys
import time
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from ..formats.provenance import provenance_of
from ..formats.selection import Selection
from ..inputs import Inputs
from ..normative.model import NormativeModel
from ..normative.ranking import with_person
from ..options import Option
from ..origin import Origin
from ..output.folder import check_folder, check_source, write_outputs
from ..pipeline import Settings, classify, prepare
from ..result import Result
from ..runtime.progress import Steps
from ..scans.checksums import checksum, checksum_key
from ..scans.label_maps import LabelMapping
from ..scans.reading import read_scan, read_volumes
from ..scans.references import reference_with_structures_on
from .progress import progress_bar
from .summary import summary_lines


def segment_to_folder(
    inputs: Inputs,
    folder: Path,
    settings: Settings,
    *,
    series: str | None = None,
    volume: int | None = None,
    second_series: str | None = None,
    second_volume: int | None = None,
    mapping: LabelMapping | None = None,
    with_maps: bool = False,
    options: Option = Option.CORTEX,
    person: Origin | None = None,
    norms: NormativeModel | None = None,
) -> None:
    if mapping is not None and inputs.reference is None:
        raise InputError("--reference-labels describes a reference. Give one with --reference.")
    if inputs.second is None and (second_series, second_volume) != (None, None):
        raise InputError("--second-series and --second-volume choose within --second. Give it.")
    check_folder(folder, inputs, options)
    assert inputs.scan is not None
    started = time.perf_counter()
    scan = read_scan(inputs.scan, series=series, volume=volume)
    check_source(provenance_of(scan), options)
    truth = None
    if inputs.reference is not None:
        truth = reference_with_structures_on(scan, inputs.reference, mapping)
    details = dict(provenance_of(scan).choices)
    second = None
    if inputs.second is not None:
        request = Selection(
            str(inputs.second), second_volume, series=second_series, flag="--second-"
        )
        (second,) = read_volumes(inputs.second, request)
        details |= {f"second_{name}": made for name, made in provenance_of(second).choices.items()}
    if mapping is not None:
        details["reference_labels"] = mapping
    with progress_bar() as progress:
        steps = Steps(progress)
        steps.seconds["read"] = time.perf_counter() - started
        brain = prepare(
            scan,
            inputs.mask,
            settings.common,
            steps,
            second,
            inputs.lesions,
            inputs.white_lesions,
        )
        result = classify(brain, settings, steps, truth, options)
        result = with_person(result, person or Origin(), norms)
        progress(1.0, "Writing")
        # A batch knows by these that the folder is still its scan's.
        details |= {checksum_key(role): checksum(path) for role, path in inputs.paths.items()}
        write_outputs(folder, replace(result, inputs=replace(inputs, details=details)), with_maps)
    _print_summary(result, folder)


def _print_summary(result: Result, folder: Path) -> None:
    print(*summary_lines(result), sep="\n")
    for warning in result.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    seconds = sum(result.seconds.values())
    print(f"Segmented as {result.contrast.upper()} in {seconds:.1f} s. Results are in {folder}")
