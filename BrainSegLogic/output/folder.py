"""Writes all files of one result."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import SimpleITK as sitk

from ..measure.catalogue import declared, everything
from ..measure.run import Run
from ..model.inputs import Inputs
from ..model.measurements import Labelled, LabelMap, Map, Table
from ..model.options import Option
from ..runtime.limits import thread_count
from ..scans.files import name_of
from ..scans.reading import files_of
from .csv_tables import write_rows
from .deflating import Deflated
from .freesurfer_stats import refuse_foreign_stats, write_stats
from .meshes import write_meshes
from .mni_files import write_mni
from .nifti import write_nifti
from .planes import planes_of
from .report import write_report
from .run_record import (
    RECORD,
    SEGMENTATION,
    SUBFOLDERS,
    Record,
    make_record,
    recorded_files,
    refuse_other_kind,
    write_record,
)
from .seg_nrrd import write_segmentation
from .staging import check_replaceable, check_writable, files_in, staged, writing_to
from .thumbnail import write_thumbnail

REPORT, THUMBNAIL = "report.png", "thumbnail.jpg"

_WRITERS = {Option.CORTEX: write_stats, Option.MNI: write_mni, Option.MESHES: write_meshes}

DRAWING = threading.Lock()  # the threads of a Dask worker share the fonts


def check_folder(folder: Path, inputs: Inputs, options: Option) -> None:
    """Refuse, before the work starts, a folder that the results could not go into."""
    check_writable(folder)
    refuse_other_kind(folder, SEGMENTATION)
    _check_stats(folder, options)
    names = [name for label_map in declared(LabelMap, options) for name in _images_of(label_map)]
    names += [*map(_csv_of, declared(Table, options)), REPORT, RECORD]
    check_replaceable(folder, names + recorded_files(folder), list(inputs.paths.values()))


def write_outputs(
    folder: Path, run: Run, with_maps: bool = False, with_thumbnail: bool = False
) -> Record:
    """The files appear together, in place of all files of an earlier run, or not at all."""
    refuse_other_kind(folder, SEGMENTATION)
    _check_stats(folder, run.options)
    for measurement in everything(run.options):  # once, before the threads ask
        measurement.of(run)
    name, placement = name_of(run.inputs.scan), run.brain.provenance.placement
    title = " + ".join(filter(None, (name or "Scan", name_of(run.inputs.second))))
    with staged(folder, RECORD, recorded_files(folder), files_among(run.inputs)) as staging:

        def write_labels(label_map: LabelMap, labelled: Labelled) -> None:
            (nifti, nrrd), deflated = _images_of(label_map), Deflated(labelled.image)
            write_nifti(staging / nifti, labelled.image, placement, deflated)
            write_segmentation(staging / nrrd, labelled.image, labelled.labels, deflated)

        def write_map(key: str, make: Callable[[], sitk.Image]) -> None:
            write_nifti(staging / f"{key}.nii.gz", make(), placement)

        # Compression releases the GIL, so it runs beside the drawing.
        with ThreadPoolExecutor(min(thread_count(), 4)) as pool:
            writes = [
                pool.submit(write_labels, label_map, labelled)
                for label_map in declared(LabelMap, run.options)
                if (labelled := label_map.of(run))
            ]
            writes += [pool.submit(write_map, *each) for each in _maps_of(run) if with_maps]
            for option, subfolder in SUBFOLDERS.items():
                if option in run.options:
                    (staging / subfolder).mkdir()
                    writes.append(pool.submit(_WRITERS[option], staging / subfolder, run))
            for table in declared(Table, run.options):
                if rows := table.of(run):
                    write_rows(staging / _csv_of(table), table.heading, rows)
            planes = planes_of(run)
            with DRAWING:
                write_report(staging / REPORT, run, planes, title)
            if with_thumbnail:
                write_thumbnail(staging / THUMBNAIL, planes)
            for write in writes:
                write.result()
        record = make_record(name, run, [RECORD, *files_in(staging)])
        write_record(staging, record)
    return record


def _check_stats(folder: Path, options: Option) -> None:
    if Option.CORTEX in options:
        with writing_to(folder):
            refuse_foreign_stats(folder / SUBFOLDERS[Option.CORTEX])


def _maps_of(run: Run) -> list[tuple[str, Callable[[], sitk.Image]]]:
    measured = [(each.key, make) for each in declared(Map, run.options) if (make := each.of(run))]
    return [*((key, partial(run.maps.__getitem__, key)) for key in run.maps), *measured]


def _images_of(label_map: LabelMap) -> tuple[str, str]:
    return f"{label_map.file or label_map.key}.nii.gz", f"{label_map.key}.seg.nrrd"


def _csv_of(table: Table) -> str:
    return f"{table.file or table.key}.csv"


def files_among(inputs: Inputs) -> list[Path]:
    # A DICOM folder may hold the results: its slices never bear their names.
    return [file for path in inputs.paths.values() if path.is_file() for file in files_of(path)]
