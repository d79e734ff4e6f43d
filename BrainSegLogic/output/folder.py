"""Writes all files of one result."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import SimpleITK as sitk

from ..errors import InputError
from ..formats.dicom.source_series import SourceSeries, source_series
from ..formats.files import name_of
from ..formats.provenance import Provenance
from ..inputs import Inputs
from ..measure.catalogue import declared, everything
from ..measure.kinds import Labelled, LabelMap, Map, Table
from ..measure.run import Run
from ..options import Option
from ..runtime.limits import thread_count
from ..scans.reading import files_of
from .csv_tables import write_rows
from .freesurfer_stats import refuse_foreign_stats, write_stats
from .meshes import write_meshes
from .mni_files import write_mni
from .nifti import write_nifti
from .planes import Plane, planes_of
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

REPORT, PDF, THUMBNAIL = "report.png", "report.pdf", "thumbnail.jpg"
_LIBRARIES = {Option.PDF: ("reportlab", "The PDF"), Option.DICOM: ("highdicom", "Writing DICOM")}

_WRITERS = {Option.CORTEX: write_stats, Option.MNI: write_mni, Option.MESHES: write_meshes}

DRAWING = threading.Lock()  # the threads of a Dask worker share the fonts


def check_folder(folder: Path, inputs: Inputs, options: Option) -> None:
    """Refuse, before the work starts, a folder that the results could not go into."""
    check_writable(folder)
    refuse_other_kind(folder, SEGMENTATION)
    check_libraries(options)
    _check_subfolders(folder, inputs, options)
    names = [name for label_map in declared(LabelMap, options) for name in _images_of(label_map)]
    names += [*map(_csv_of, declared(Table, options)), REPORT, RECORD]
    names += [PDF] * (Option.PDF in options)
    check_replaceable(folder, names + recorded_files(folder), list(inputs.paths.values()))


def check_libraries(options: Option) -> None:
    for option, (module, purpose) in _LIBRARIES.items():
        if option in options and find_spec(module) is None:
            raise InputError(f"{purpose} needs {module}. Install it: pip install {module}")


def check_source(provenance: Provenance, options: Option) -> None:
    """Refuse, before the work starts, a scan that the results could not refer to."""
    if Option.DICOM in options:
        source_series(provenance)


def write_outputs(
    folder: Path,
    run: Run,
    with_maps: bool = False,
    with_thumbnail: bool = False,
    last_call: Callable[[], object] = tuple,
) -> Record:
    """The files appear together, in place of all files of an earlier run, or not at all.

    `last_call` may raise to call that off.
    """
    refuse_other_kind(folder, SEGMENTATION)
    check_libraries(run.options)
    _check_subfolders(folder, run.inputs, run.options)
    series = source_series(run.brain.provenance) if Option.DICOM in run.options else None
    for measurement in everything(run.options):  # once, before the threads ask
        measurement.of(run)
    name, placement = run.name, run.brain.provenance.placement
    title = " + ".join(filter(None, (name or "Scan", name_of(run.inputs.second))))
    with staged(folder, RECORD, recorded_files(folder), files_among(run.inputs)) as staging:

        def write_labels(label_map: LabelMap, labelled: Labelled) -> None:
            nifti, nrrd = _images_of(label_map)
            write_nifti(staging / nifti, labelled.image, placement)
            write_segmentation(staging / nrrd, labelled.image, labelled.labels)

        def write_map(key: str, make: Callable[[], sitk.Image]) -> None:
            write_nifti(staging / f"{key}.nii.gz", make(), placement)

        # Compression releases the GIL, so it runs beside the drawing.
        with writers() as pool:
            writes = [
                pool.submit(write_labels, label_map, labelled)
                for label_map in declared(LabelMap, run.options)
                if (labelled := label_map.of(run))
            ]
            writes += [pool.submit(write_map, *each) for each in _maps_of(run) if with_maps]
            for option, writer in _WRITERS.items():
                if option in run.options:
                    (staging / SUBFOLDERS[option]).mkdir()
                    writes.append(pool.submit(writer, staging / SUBFOLDERS[option], run))
            for table in declared(Table, run.options):
                if rows := table.of(run):
                    write_rows(staging / _csv_of(table), table.heading, rows)
            planes = planes_of(run)
            with DRAWING:
                write_report(staging / REPORT, run, planes, title)
            if with_thumbnail:
                write_thumbnail(staging / THUMBNAIL, planes)
            if Option.PDF in run.options:
                _hand_on(staging, run, planes, series)
            for write in writes:
                write.result()
        record = make_record(name, run, files_in(staging))
        write_record(staging, record)
        last_call()
    return record


def writers() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(min(thread_count(), 4), thread_name_prefix="brainseg-writer")


def _hand_on(folder: Path, run: Run, planes: list[Plane], series: SourceSeries | None) -> None:
    """Their libraries are loaded only by those who ask."""
    from .pdf.report import write_pdf

    with DRAWING:
        write_pdf(folder / PDF, run, planes)
    if series:
        from .dicom.files import write_dicom

        write_dicom(folder / SUBFOLDERS[Option.DICOM], run, series, (folder / PDF).read_bytes())


def _check_subfolders(folder: Path, inputs: Inputs, options: Option) -> None:
    with writing_to(folder):
        if Option.CORTEX in options:
            refuse_foreign_stats(folder / SUBFOLDERS[Option.CORTEX])
        target = folder / SUBFOLDERS[Option.DICOM]
        if Option.DICOM in options and target.exists():
            homes = (each if each.is_dir() else each.parent for each in inputs.paths.values())
            if any(home.exists() and target.samefile(home) for home in homes):
                raise InputError(
                    f"{target} holds an input, and the DICOM results would be mixed in with it. "
                    "Choose another folder."
                )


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
