"""Writes the Segmentation, the measurement report and the PDF."""

import logging
import warnings
from pathlib import Path

import highdicom as hd
from pydicom import Dataset
from pydicom.sr.codedict import codes
from pydicom.uid import EncapsulatedPDFStorage, ExplicitVRLittleEndian

from ...document.blocks import Document
from ...formats.dicom.source_series import SourceSeries
from ...measure.run import Run
from ...measure.structures import STRUCTURE_MAP
from ...measure.tissues import TISSUE_MAP
from .common import MAKER, own_series, save, study_of
from .measurements import report_of
from .segmentation import instances_of, segmentation_of

logging.getLogger("highdicom").addHandler(logging.NullHandler())


def write_dicom(
    folder: Path, run: Run, document: Document, series: SourceSeries, pdf: bytes
) -> None:
    label_map = STRUCTURE_MAP if STRUCTURE_MAP.of(run) else TISSUE_MAP
    folder.mkdir()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # about the source's names, which must stay
        study = study_of(series.header)
        segmentation = segmentation_of(label_map.need(run), label_map.title, series, study)
        save(segmentation, folder / "segmentation.dcm")
        save(report_of(document, segmentation, series, study), folder / "measurements.dcm")
        save(_document(pdf, series, study), folder / "report.dcm")


def _document(pdf: bytes, series: SourceSeries, study: Dataset) -> Dataset:
    made = hd.SOPClass(
        study.StudyInstanceUID,
        sop_class_uid=EncapsulatedPDFStorage,
        modality="DOC",
        transfer_syntax_uid=ExplicitVRLittleEndian,
        **own_series(3, "report"),
    )
    made.copy_patient_and_study_information(study)
    made.ConversionType, made.AcquisitionDateTime = "WSD", ""  # made on a workstation
    made.BurnedInAnnotation = "YES"  # it names the patient
    made.DocumentTitle = f"{MAKER} report"
    made.ConceptNameCodeSequence = [
        hd.sr.CodedConcept.from_code(codes.DCM.ImagingMeasurementReport)
    ]
    made.MIMETypeOfEncapsulatedDocument = "application/pdf"
    made.EncapsulatedDocument = pdf + b"\0" * (len(pdf) % 2)
    made.EncapsulatedDocumentLength = len(pdf)
    made.SourceInstanceSequence = []
    for uid, kind in instances_of(series.frames).items():
        made.SourceInstanceSequence.append(item := Dataset())
        item.ReferencedSOPClassUID, item.ReferencedSOPInstanceUID = kind, uid
    return made
