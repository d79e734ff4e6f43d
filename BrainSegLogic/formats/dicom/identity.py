"""What a DICOM header says of the person and the visit."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from ...errors import InputError
from ...origin import SCANNER_FIELDS, Origin, age_in, date_in, person_in
from ..files import printable
from ..integrity import parsing
from .sources import Source

_DATES = ("SeriesDate", "AcquisitionDate", "AcquisitionDateTime", "StudyDate")

Header = Callable[[str], str]  # from a keyword to its text, which may be empty


def header_of(source: Source) -> Header:
    with parsing(source.name):
        return partial(_text, source.dataset(with_pixels=False), source=source)


def identity_in(text: Header) -> tuple[Origin, str, dict[str, str]]:
    """With the modality and the scanner."""
    name, born = text("PatientName"), date_in(text("PatientBirthDate"))
    date = next(filter(None, (date_in(text(keyword)) for keyword in _DATES)), None)

    def code(keyword: str) -> str | None:
        value = text(keyword)
        return value if value and not _gives_away(value, name, born) else None

    origin = Origin(
        subject=code("ClinicalTrialSubjectID") or code("PatientID"),
        session=code("ClinicalTrialTimePointID"),
        study=text("StudyInstanceUID") or None,
        series=text("SeriesInstanceUID") or None,
        date=date,
    )
    origin = origin.over(
        person_in("the DICOM header", text("PatientAge") or None, text("PatientSex"))
    )
    origin = origin.over(Origin(age_years=_completed_years(born, date)))
    scanner = {name: text(keyword) for name, (keyword, _) in SCANNER_FIELDS.items()}
    return origin, text("Modality").upper(), scanner


def patient_in(text: Header) -> dict[str, str]:
    """With the name, for a report that is handed on. No result keeps this."""
    family, *others = text("PatientName").partition("=")[0].split("^")
    return {
        "name": ", ".join(filter(None, (family, " ".join(filter(None, others[:2]))))),
        "number": text("PatientID"),
        "born": date_in(text("PatientBirthDate")) or "",
        "accession": text("AccessionNumber"),
        "series": " ".join(filter(None, (text("SeriesNumber"), text("SeriesDescription")))),
    }


def _text(header: Any, keyword: str, source: Source) -> str:
    """None of these is worth a refusal."""
    try:
        with parsing(source.name):
            return printable(str(header.get(keyword) or "").strip(" \0"))
    except InputError:
        return ""


def _gives_away(code: str, name: str, born: str | None) -> bool:
    """Sites type the name into such fields, and some countries' numbers hold the birthday."""
    secrets = re.findall(r"[^\W\d_]{2,}", name.casefold())
    if born:
        year, month, day = born.split("-")
        secrets.append(year[2:] + month + day)
        secrets += [start + end for start in (day + month, month + day) for end in (year, year[2:])]
    plain = re.sub(r"[\W_]", "", code.casefold())
    return any(secret in plain for secret in secrets)


def _completed_years(born: str | None, date: str | None) -> float | None:
    if not (born and date):
        return None
    return age_in(str(int(date[:4]) - int(born[:4]) - (date[4:] < born[4:])))
