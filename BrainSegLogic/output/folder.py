"""Writes all files of a segmentation or of a change, whole or not at all."""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

import SimpleITK as sitk

from ..caution import Caution
from ..document.blocks import Document
from ..document.segmentation import document_of
from ..errors import InputError
from ..formats.checksums import digest_of
from ..formats.dicom.source_series import source_series
from ..formats.provenance import Placement
from ..longitudinal.measurements import MEASUREMENTS as OF_A_CHANGE
from ..longitudinal.measurements import TIMELINE
from ..measure.catalogue import asked_by
from ..measure.kinds import LabelMap, Map, Measurement, Subject, Table, measured_in
from ..measure.run import Run
from ..measure.vertices import CORTICAL_MESHES, VERTEX_THICKNESS
from ..options import Option, options_of
from ..request import Request
from ..runtime.kernels import together
from ..runtime.progress import Steps
from ..scans.reading import files_of
from .csv_tables import write_rows
from .freesurfer_stats import refuse_foreign_stats, write_stats
from .freesurfer_subject import refuse_real_subject, subject_writes
from .meshes import write_meshes
from .migration import Record
from .mni_files import write_mni
from .nifti import write_nifti
from .png import write_png, write_thumbnail
from .record_keys import change_keys, run_keys, shared_keys
from .replacing import CHECKSUMS, REPLACED, keep_edited
from .run_record import (
    CHANGE,
    RECORD,
    SEGMENTATION,
    SUBFOLDERS,
    recorded_files,
    refuse_other_kind,
    write_record,
)
from .seg_nrrd import write_segmentation
from .staging import check_replaceable, check_writable, files_in, staged, writing_to

if TYPE_CHECKING:  # it loads numba, which a batch's own process can do without
    from ..longitudinal.comparison import Comparison

REPORT, PDF, THUMBNAIL = "report.png", "report.pdf", "thumbnail.jpg"
_LIBRARIES = {
    Option.PDF: ("reportlab", (4, 0), "The PDF"),
    Option.DICOM: ("highdicom", (0, 27), "Writing DICOM"),
}
_WRITERS = {Option.CORTEX: write_stats, Option.MNI: write_mni, Option.MESHES: write_meshes}
_DRAWING = threading.Lock()  # the threads of a Dask worker share the fonts

Write = Callable[[], object]


def check_folder(folder: Path, request: Request) -> None:
    """Refuse, before the work starts, a folder that the results could not go into."""
    check_libraries(request.options)
    _check(folder, SEGMENTATION, asked_by(request), list(request.paths.values()))
    _check_subfolders(folder, request)


def check_change_folder(folder: Path, inputs: Sequence[Path], pdf: bool = False) -> None:
    check_libraries(options_of(pdf=pdf))
    _check(folder, CHANGE, (*OF_A_CHANGE, TIMELINE), inputs)


def _check(folder: Path, kind: str, shown: Sequence[Measurement], inputs: Sequence[Path]) -> None:
    check_writable(folder)
    refuse_other_kind(folder, kind)
    names = [name for each in shown if not isinstance(each, Map) for name in _files_of(each)]
    check_replaceable(folder, [*names, REPORT, RECORD, *recorded_files(folder)], inputs)


def check_libraries(options: Option) -> None:
    for option, (module, oldest, purpose) in _LIBRARIES.items():
        if option not in options:
            continue
        if find_spec(module) is None:
            raise InputError(f"{purpose} needs {module}. Install it: pip install {module}")
        if tuple(map(int, metadata.version(module).split(".")[:2])) < oldest:
            raise InputError(
                f"{purpose} needs {module} {oldest[0]}.{oldest[1]} or later. Upgrade it: "
                f"pip install --upgrade {module}"
            )


def _check_subfolders(folder: Path, request: Request) -> None:
    options = request.options
    with writing_to(folder):
        if Option.CORTEX in options:
            refuse_foreign_stats(folder / SUBFOLDERS[Option.CORTEX])
        refuse_real_subject(folder, options)
        target = folder / SUBFOLDERS[Option.DICOM]
        if Option.DICOM in options and target.exists():
            homes = (each if each.is_dir() else each.parent for each in request.paths.values())
            if any(home.exists() and target.samefile(home) for home in homes):
                raise InputError(
                    f"{target} holds an input, and the DICOM results would be mixed in with it. "
                    "Choose another folder."
                )


def write_outputs(folder: Path, run: Run, steps: Steps) -> Record:
    """The files take the place of all files of an earlier run."""
    check_libraries(run.options)
    _check_subfolders(folder, run.request)
    series = source_series(run.brain.provenance) if Option.DICOM in run.options else None
    placement, with_maps = run.brain.provenance.placement, Option.MAPS in run.options

    def write_reports(staging: Path) -> None:
        document = document_of(run)
        _draw(staging, document, Option.PDF in run.options, run.request.by_batch)
        if series:
            from .dicom.files import write_dicom

            pdf = (staging / PDF).read_bytes()
            write_dicom(staging / SUBFOLDERS[Option.DICOM], run, document, series, pdf)

    def writes(staging: Path) -> Iterator[Write]:
        yield partial(write_reports, staging)
        for option in (each for each in _WRITERS if each in run.options):
            (staging / SUBFOLDERS[option]).mkdir()
            yield partial(_WRITERS[option], staging / SUBFOLDERS[option], run)
        yield from subject_writes(staging, run) if Option.SURFACES in run.options else ()
        for key in run.maps if with_maps else ():
            make = partial(run.maps.__getitem__, key)
            yield partial(_write_map, staging / f"{key}.nii.gz", make, placement)
        yield from _measurements(staging, run, placement, with_maps)

    if Option.MESHES in run.options:  # several writers would each make them
        with steps.step("measure", 0.0, "Making the surfaces"):
            if CORTICAL_MESHES.of(run) and Option.CORTEX in run.options:
                VERTEX_THICKNESS.of(run)
    return _write(folder, SEGMENTATION, run, [run.request], writes, partial(run_keys, run), steps)


def write_change(
    folder: Path,
    change: "Comparison",
    steps: Steps,
    pdf: bool = False,
    notes: Sequence[Caution] = (),
) -> Record:
    """`notes` say how the pair was chosen."""
    from ..document.comparison import change_document

    check_libraries(options_of(pdf=pdf))
    change = replace(change, warnings=[*notes, *change.warnings])

    def write_report(staging: Path) -> None:
        _draw(staging, change_document(change, pdf), pdf)

    def writes(staging: Path) -> Iterator[Write]:
        yield partial(write_report, staging)
        yield from _measurements(staging, change, change.provenances[1].placement, True)

    keys = partial(change_keys, change, notes)
    return _write(folder, CHANGE, change, change.requests, writes, keys, steps)


def _draw(folder: Path, document: Document, pdf: bool, thumbnail: bool = False) -> None:
    with _DRAWING:
        write_png(folder / REPORT, document)
        if thumbnail:
            write_thumbnail(folder / THUMBNAIL, document)
        if pdf:  # its library is loaded only by those who ask
            from .pdf.report import write_pdf

            write_pdf(folder / PDF, document)


def _write(
    folder: Path,
    kind: str,
    subject: "Run | Comparison",
    requests: Sequence[Request],
    writes: Callable[[Path], Iterator[Write]],
    own_keys: Callable[[], Record],
    steps: Steps,
) -> Record:
    refuse_other_kind(folder, kind)
    with steps.step("measure", 0.0, "Measuring"):  # once, before the threads ask
        for measurement in subject.measurements:
            measurement.of(subject)
    # A DICOM folder may hold the results: its slices never bear their names.
    paths = (path for each in requests for path in each.paths.values() if path.is_file())
    inputs = [file for path in paths for file in files_of(path)]
    steps.report(0.6, "Writing the files")
    with staged(folder, RECORD, recorded_files(folder), inputs) as staging:
        together(*writes(staging))
        sizes = dict(sorted(files_in(staging).items()))
        record = shared_keys(subject) | own_keys()
        checksums = {name: digest_of([staging / name]) for name in sizes}
        record |= {"files": sorted([RECORD, *sizes]), "bytes": sizes, CHECKSUMS: checksums}
        record[REPLACED] = keep_edited(folder, staging, checksums)
        write_record(staging, record)
        steps.report(1.0, "Writing the files")  # the last chance to cancel
    return record


def _measurements(
    folder: Path, subject: Subject, placement: Placement | None, with_maps: bool
) -> Iterator[Write]:
    for each, value in measured_in(subject, Measurement):
        paths = [folder / name for name in _files_of(each)]
        if isinstance(each, LabelMap):
            yield partial(write_nifti, paths[0], value.image, placement)
            yield partial(write_segmentation, paths[1], value.image, value.labels)
        elif isinstance(each, Table):
            yield partial(write_rows, paths[0], each.heading, value)
        elif isinstance(each, Map) and with_maps:
            yield partial(_write_map, paths[0], value, placement if each.is_on_scan else None)


def _write_map(path: Path, make: Callable[[], sitk.Image], placement: Placement | None) -> None:
    write_nifti(path, make(), placement)


def _files_of(each: Measurement) -> list[str]:
    if isinstance(each, LabelMap):
        return [f"{each.stem}.nii.gz", f"{each.key.replace(' ', '_')}.seg.nrrd"]
    if isinstance(each, Table | Map):
        return [f"{each.stem}.{'csv' if isinstance(each, Table) else 'nii.gz'}"]
    return []
