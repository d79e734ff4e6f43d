"""What all our DICOM objects share: the patient, the study, and their maker."""

import warnings
from contextlib import suppress
from copy import deepcopy
from pathlib import Path
from typing import Any

from highdicom.sr import CodedConcept
from pydicom import DataElement, Dataset, config
from pydicom.datadict import dictionary_VM, dictionary_VR
from pydicom.uid import MRImageStorage, generate_uid
from pydicom.valuerep import ALLOW_BACKSLASH, DA, STR_VR, TM, VR, validate_value

from ...labels.label import Code
from ...version import VERSION

MAKER = "BrainSeg"
RESEARCH = "Research software, not a medical device"
_UTF_8 = "ISO_IR 192"
# They must be there, but may be empty. Anonymisers often remove them.
_EMPTY_IF_UNKNOWN = (
    *("PatientID", "PatientName", "PatientBirthDate", "PatientSex", "AccessionNumber", "StudyID"),
    *("StudyDate", "StudyTime", "ReferringPhysicianName", "PositionReferenceIndicator"),
)
_OF_PATIENT_AND_STUDY = (
    *_EMPTY_IF_UNKNOWN,
    *("StudyInstanceUID", "SeriesInstanceUID", "FrameOfReferenceUID", "StudyDescription"),
    *("IssuerOfPatientID", "IssuerOfPatientIDQualifiersSequence", "PatientAge"),
    *("IssuerOfAccessionNumberSequence", "ProcedureCodeSequence"),
    *("PatientIdentityRemoved", "DeidentificationMethod", "DeidentificationMethodCodeSequence"),
    *("LossyImageCompression", "LossyImageCompressionRatio", "LossyImageCompressionMethod"),
)
# A PACS files the results by these, so they stay as they are.
_KEYS = ("PatientID", "PatientName", "StudyInstanceUID", "SeriesInstanceUID", "FrameOfReferenceUID")
_ALLOWED = {
    "PatientSex": ["F", "M", "O"],
    "PatientIdentityRemoved": ["YES", "NO"],
    "LossyImageCompression": ["00", "01"],
}
_FIRST_SERIES_NUMBER = 9000  # after the scanner's own


def new_uid() -> str:
    return generate_uid(prefix=None)  # from a UUID, which needs no registered root


def concept(code: Code) -> CodedConcept:
    return CodedConcept(code.value, code.scheme, code.meaning)


def study_of(header: Dataset) -> Dataset:
    """A bare image of the source's patient and study, without values that the standard forbids."""
    study = Dataset()
    study.SOPClassUID, study.SOPInstanceUID, study.Modality = MRImageStorage, new_uid(), "MR"
    for keyword in _EMPTY_IF_UNKNOWN:
        setattr(study, keyword, "")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for keyword in _OF_PATIENT_AND_STUDY:
            with suppress(ValueError):
                if keyword in header and not header[keyword].is_empty:
                    value = _decoded(header[keyword])
                    if keyword not in _KEYS:
                        _check(DataElement(keyword, dictionary_VR(keyword), value))
                    setattr(study, keyword, value)
    return study


def _check(element: DataElement) -> None:
    """Raises ValueError for what the standard forbids."""
    if element.VR == VR.SQ:
        for each in (each for item in element.value for each in item):
            _check(each)
    elif element.VM and not element.is_private and element.keyword:
        values = list(map(str, element.value if element.VM > 1 else [element.value]))
        is_allowed = values[0] in _ALLOWED.get(element.keyword, values)
        if not is_allowed or (values[1:] and dictionary_VM(element.tag) == "1"):
            raise ValueError(element.keyword)
        for value in values if element.VR in STR_VR else ():
            validate_value(element.VR, value, config.RAISE)
            if element.VR not in ALLOW_BACKSLASH and not value.isprintable():
                raise ValueError(element.keyword)


def save(made: Dataset, path: Path) -> None:
    made.SpecificCharacterSet = _UTF_8  # highdicom takes it as an argument only from 0.28 on
    made.save_as(path)


def _decoded(element: Any) -> Any:
    """Free of the source's character set. Raises ValueError for a date or a time that is none."""
    if element.VR == VR.SQ:
        items = deepcopy(list(element.value))
        for item in items:
            item.decode()
        return items
    if kind := {VR.DA: DA, VR.TM: TM}.get(element.VR):
        return str(kind(element.value, validation_mode=config.RAISE))
    return str(element.value) if element.VR == VR.PN else element.value


def own_series(place: int, description: str) -> dict[str, Any]:
    """highdicom's arguments for an object that is a series by itself."""
    return {
        "series_instance_uid": new_uid(),
        "series_number": _FIRST_SERIES_NUMBER + place,
        "series_description": f"{MAKER} {description} (research)",
        "sop_instance_uid": new_uid(),
        "instance_number": 1,
        "manufacturer": MAKER,
        "manufacturer_model_name": MAKER,
        "software_versions": VERSION,
        "device_serial_number": "none",
    }
