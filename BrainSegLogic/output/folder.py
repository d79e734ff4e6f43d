"""Writes all files of one result."""

import threading
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

import SimpleITK as sitk

from ..kernels import thread_count
from ..measure.agreement import Scores
from ..result import Result
from ..scans.files import files_of, printable
from .nifti import placement_in, write_nifti
from .report import write_report
from .run_record import RECORD, Record, make_record, recorded_files, write_record
from .seg_nrrd import write_segmentation
from .staging import check_replaceable, check_writable, staged
from .table import write_metrics
from .thumbnail import write_thumbnail

LABELS, SEGMENTATION = "labels.nii.gz", "segmentation.seg.nrrd"
METRICS, REPORT, THUMBNAIL = "metrics.csv", "report.png", "thumbnail.jpg"

_drawing = threading.Lock()  # the threads of a Dask worker share the fonts


@dataclass(frozen=True)
class Inputs:
    """What a run reads. None of these files is ever replaced."""

    scan: Path
    mask: Path | None = None
    reference: Path | None = None
    details: Mapping[str, object] = field(default_factory=dict)  # for run.json

    @property
    def paths(self) -> dict[str, Path]:
        given = {"scan": self.scan, "mask": self.mask, "reference": self.reference}
        return {role: path for role, path in given.items() if path}

    def files(self) -> list[Path]:
        # A DICOM folder may hold the results: its slices never bear their names.
        paths = [path for path in self.paths.values() if path.is_file()]
        return [file for path in paths for file in files_of(path)]

    def record(self) -> dict[str, object]:
        return {role: str(path.absolute()) for role, path in self.paths.items()} | {**self.details}


def check_folder(folder: Path, inputs: Inputs) -> None:
    """Refuse, before the work starts, a folder that the results could not go into."""
    check_writable(folder)
    names = [LABELS, SEGMENTATION, METRICS, REPORT, RECORD, *recorded_files(folder)]
    check_replaceable(folder, names, list(inputs.paths.values()))


def write_outputs(
    folder: Path,
    inputs: Inputs,
    scan: sitk.Image,
    result: Result,
    scores: Scores | None = None,
    with_maps: bool = False,
    with_thumbnail: bool = False,
) -> Record:
    """The files appear together, in place of all files of an earlier run, or not at all."""
    name = printable(inputs.scan.absolute().name)
    maps = list(result.maps) if with_maps else []
    with staged(folder, RECORD, recorded_files(folder), inputs.files()) as staging:
        # Compression releases the GIL, so it runs beside the drawing.
        with ThreadPoolExecutor(min(thread_count(), 4)) as pool:
            writes = [
                pool.submit(_write_image, staging, key, result, inputs.scan)
                for key in (None, *maps)
            ]
            writes.append(
                pool.submit(
                    write_segmentation, staging / SEGMENTATION, result.labels, result.tissues
                )
            )
            write_metrics(staging / METRICS, result, scores)
            with _drawing:
                write_report(staging / REPORT, scan, result, name, scores)
            if with_thumbnail:
                write_thumbnail(staging / THUMBNAIL, scan, result)
            for write in writes:
                write.result()
        files = [RECORD, *(path.name for path in staging.iterdir())]
        record = make_record(name, result, inputs.record(), files)
        write_record(staging, record)
    return record


def _write_image(folder: Path, map_name: str | None, result: Result, scan: Path) -> None:
    if map_name is None:
        write_nifti(folder / LABELS, result.labels, placement_in(scan))
    else:
        write_nifti(folder / f"{map_name}.nii.gz", result.maps[map_name], placement_in(scan))
