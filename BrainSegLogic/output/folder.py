"""Writes all files of one result."""

import threading
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

import SimpleITK as sitk

from ..labels.label import Label
from ..labels.structures import STRUCTURES
from ..measure.scoring import Evaluation
from ..result import Result
from ..runtime.limits import thread_count
from ..scans.files import printable
from ..scans.overflow import repaired_image
from ..scans.reading import files_of
from .deflating import Deflated
from .nifti import placement_in, write_nifti
from .report import write_report
from .run_record import RECORD, Record, make_record, recorded_files, write_record
from .seg_nrrd import write_segmentation
from .staging import check_replaceable, check_writable, staged
from .table import write_metrics, write_structure_table
from .thumbnail import write_thumbnail

_TISSUE_IMAGES = ("labels.nii.gz", "segmentation.seg.nrrd")
_STRUCTURE_IMAGES = ("structures.nii.gz", "structures.seg.nrrd")
_STRUCTURE_TABLE = "structures.csv"
METRICS, REPORT, THUMBNAIL = "metrics.csv", "report.png", "thumbnail.jpg"

_drawing = threading.Lock()  # the threads of a Dask worker share the fonts


@dataclass(frozen=True)
class Inputs:
    """What a run reads. None of these files is ever replaced."""

    scan: Path
    mask: Path | None = None
    reference: Path | None = None
    second: Path | None = None
    lesions: Path | None = None
    details: Mapping[str, object] = field(default_factory=dict)  # for run.json

    @property
    def paths(self) -> dict[str, Path]:
        given = {"scan": self.scan, "mask": self.mask, "reference": self.reference}
        given |= {"second": self.second, "lesions": self.lesions}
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
    names = [*_TISSUE_IMAGES, *_STRUCTURE_IMAGES, _STRUCTURE_TABLE, METRICS, REPORT, RECORD]
    check_replaceable(folder, names + recorded_files(folder), list(inputs.paths.values()))


def write_outputs(
    folder: Path,
    inputs: Inputs,
    scan: sitk.Image,
    result: Result,
    scores: Evaluation | None = None,
    with_maps: bool = False,
    with_thumbnail: bool = False,
) -> Record:
    """The files appear together, in place of all files of an earlier run, or not at all."""
    name = printable(inputs.scan.absolute().name)
    title = f"{name} + {printable(inputs.second.absolute().name)}" if inputs.second else name
    placement = placement_in(inputs.scan)
    with staged(folder, RECORD, recorded_files(folder), inputs.files()) as staging:

        def write_labels(names: Sequence[str], image: sitk.Image, classes: Sequence[Label]) -> None:
            deflated = Deflated(image)
            write_nifti(staging / names[0], image, placement, deflated)
            write_segmentation(staging / names[1], image, classes, deflated)

        def write_map(key: str) -> None:
            write_nifti(staging / f"{key}.nii.gz", result.maps[key], placement)

        # Compression releases the GIL, so it runs beside the drawing.
        with ThreadPoolExecutor(min(thread_count(), 4)) as pool:
            writes = [pool.submit(write_labels, _TISSUE_IMAGES, result.labels, result.tissues)]
            writes += [pool.submit(write_map, key) for key in result.maps if with_maps]
            write_metrics(staging / METRICS, result, scores.tissues if scores else None)
            if result.structures is not None:
                present = [each for each in STRUCTURES if result.structure_volumes_ml[each.key]]
                writes.append(
                    pool.submit(write_labels, _STRUCTURE_IMAGES, result.structures, present)
                )
                write_structure_table(
                    staging / _STRUCTURE_TABLE, result, scores.structures if scores else None
                )
            scan = repaired_image(scan)
            with _drawing:
                write_report(staging / REPORT, scan, result, title, scores)
            if with_thumbnail:
                write_thumbnail(staging / THUMBNAIL, scan, result)
            for write in writes:
                write.result()
        files = [RECORD, *(path.name for path in staging.iterdir())]
        record = make_record(name, result, inputs.record(), files)
        write_record(staging, record)
    return record
