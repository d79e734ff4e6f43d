"""What a DICOM header says of the person and the visit."""

import re
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from ...errors import InputError
from ...origin import (
    SCANNER_FIELDS,
    Origin,
    age_in,
    date_in,
    distortion_correction_in,
    is_placeholder,
    person_in,
)
from ..files import printable
from ..integrity import parsing
from .sources import Source

_DATES = ("SeriesDate", "AcquisitionDate", "AcquisitionDateTime", "StudyDate")
_CODES = ("ClinicalTrialSubjectID", "PatientID")
# What anonymisers write in place of a date.
_NO_BIRTHDAYS = ("1900-01-01", "1901-01-01")
_NO_DATES = (*_NO_BIRTHDAYS, "1970-01-01", "2000-01-01")
_LONG_NAME = 5  # letters. A shorter one is part of many words

Header = Callable[[str], str]  # from a keyword to its text, which may be empty


def header_of(source: Source) -> Header:
    with parsing(source.name):
        return partial(_text, source.dataset(with_pixels=False), source=source)


def codes_in(text: Header) -> tuple[str, ...]:
    """The person's numbers, also those that hold the name. No result keeps these."""
    return tuple(code for code in map(text, _CODES) if not is_placeholder(code))


def identity_in(text: Header) -> tuple[Origin, str, dict[str, str]]:
    """With the modality and the scanner."""
    name, born = text("PatientName"), _real_date(text("PatientBirthDate"), _NO_BIRTHDAYS)
    dates = [text(keyword) for keyword in _DATES]
    date = next(filter(None, (_real_date(each, _NO_DATES) for each in dates)), None)
    unreal = None if date else next(filter(None, dates), None)

    def harmless(codes: Iterable[str]) -> str | None:
        return next((each for each in codes if each and not _gives_away(each, name, born)), None)

    origin = Origin(
        subject=harmless(codes_in(text)),
        session=harmless([text("ClinicalTrialTimePointID")]),
        study=text("StudyInstanceUID") or None,
        series=text("SeriesInstanceUID") or None,
        date=date,
        date_note=unreal and f'the date "{unreal}" in the DICOM header is no real one',
    )
    origin = origin.over(
        person_in("the DICOM header", text("PatientAge") or None, text("PatientSex"))
    )
    origin = origin.over(Origin(age_years=_completed_years(born, date)))
    scanner = {name: text(keyword) for name, (keyword, _) in SCANNER_FIELDS.items()}
    return origin, text("Modality").upper(), scanner | distortion_correction_in(text("ImageType"))


def patient_in(text: Header) -> dict[str, str]:
    """With the name, for a report that is handed on. No result keeps this."""
    spellings = text("PatientName").split("=")  # alphabetic, ideographic and phonetic
    family, *others = next((each for each in spellings if each.strip("^ ")), "").split("^")
    return {
        "name": ", ".join(filter(None, (family, " ".join(filter(None, others[:2]))))),
        "number": text("PatientID"),
        "born": _real_date(text("PatientBirthDate"), _NO_BIRTHDAYS) or "",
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


def _real_date(text: str, placeholders: tuple[str, ...]) -> str | None:
    date = date_in(text)
    return date if date and "1900" < date < "2200" and date not in placeholders else None


def _gives_away(code: str, name: str, born: str | None) -> bool:
    """Sites type the name into such fields, and some countries' numbers hold the birthday."""
    if born:
        year, month, day = born.split("-")
        days = [start + end for start in (day + month, month + day) for end in (year, year[2:])]
        if any(each in _plain(code) for each in (year[2:] + month + day, *days)):
            return True
    return _holds_name(code.casefold(), name.casefold())


def _holds_name(code: str, name: str) -> bool:
    """Anonymisers write their code as the name too: it has a digit, or is one word."""
    parts = re.findall(r"[^\W\d_]{2,}", name)
    is_numbered = any(map(str.isdecimal, name)) and _plain(name) in _plain(code)
    if not parts or is_numbered or [code] == parts == [name.strip("^")]:
        return False
    pieces = "|".join([*parts, *(each[0] for each in parts), "mrs", "mr", "ms"])
    return any(
        part in word and (len(part) >= _LONG_NAME or re.fullmatch(f"({pieces}){{1,6}}", word))
        for word in re.findall(r"[^\W\d_]+", code)
        for part in parts
    )


def _plain(text: str) -> str:
    return re.sub(r"[\W_]", "", text)


def _completed_years(born: str | None, date: str | None) -> float | None:
    if not (born and date):
        return None
    return age_in(str(int(date[:4]) - int(born[:4]) - (date[4:] < born[4:])))
