"""Writes all files of one result."""

import json
import tempfile
from pathlib import Path

import SimpleITK as sitk

from ..errors import InputError
from ..measure.agreement import Scores
from ..result import Result
from ..version import VERSION
from .report import write_report
from .seg_nrrd import as_segmentation
from .table import write_metrics


def write_outputs(
    folder: Path,
    scan: sitk.Image,
    scan_name: str,
    result: Result,
    scores: Scores | None = None,
    with_maps: bool = False,
) -> None:
    """Files are written aside and moved into `folder` once all of them are complete."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".brainseg-", dir=folder) as name:
            staging = Path(name)
            images = {
                "labels.nii.gz": result.labels,
                "segmentation.seg.nrrd": as_segmentation(result.labels, result.tissues),
            }
            for file, image in images.items():
                sitk.WriteImage(image, str(staging / file), True, 1)
            for key in result.maps if with_maps else ():
                sitk.WriteImage(result.maps[key], str(staging / f"{key}.nii.gz"), True, 1)
            write_metrics(staging / "metrics.csv", result, scores)
            write_report(staging / "report.png", scan, result, scan_name, scores)
            (staging / "run.json").write_text(_run_record(scan_name, result), encoding="utf-8")
            for path in list(staging.iterdir()):
                path.replace(folder / path.name)
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror}. Choose another folder."
        ) from error


def _run_record(scan_name: str, result: Result) -> str:
    record = {
        "version": VERSION,
        "scan": scan_name,
        "method": result.method,
        "parameters": result.parameters,
        "contrast": result.contrast,
        "thresholds": result.thresholds,
        "warnings": result.warnings,
        "seconds": {step: round(seconds, 3) for step, seconds in result.seconds.items()},
    }
    return json.dumps(record, indent=2) + "\n"
