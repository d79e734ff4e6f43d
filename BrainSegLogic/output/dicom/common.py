"""What all our DICOM objects share: the patient, the study, and their maker."""

import warnings
from copy import deepcopy
from typing import Any

from highdicom.sr import CodedConcept
from pydicom import Dataset, config
from pydicom.uid import MRImageStorage, generate_uid
from pydicom.valuerep import DA, TM, VR

from ...labels.label import Code
from ...version import VERSION

MAKER = "BrainSeg"
RESEARCH = "Research software, not a medical device"
UTF_8 = "ISO_IR 192"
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
            try:
                if keyword in header and not header[keyword].is_empty:
                    setattr(study, keyword, _decoded(header[keyword]))
            except ValueError:
                continue
    if study.PatientSex not in ("F", "M", "O"):
        study.PatientSex = ""
    return study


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
        "specific_character_set": UTF_8,
    }
