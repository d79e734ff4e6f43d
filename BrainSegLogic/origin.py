"""Whose scan it is, and of when, as far as its files say."""

import datetime
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

from .errors import InputError

DAYS_PER_YEAR = 365.25
_PER_YEAR = {"Y": 1.0, "M": 12.0, "W": DAYS_PER_YEAR / 7, "D": DAYS_PER_YEAR}
# What tells scanners apart: its name for people, and its keywords in DICOM and BIDS.
SCANNER_FIELDS = {
    "model": ("ManufacturerModelName", "ManufacturersModelName"),
    "field strength": ("MagneticFieldStrength", "MagneticFieldStrength"),
    "serial number": ("DeviceSerialNumber", "DeviceSerialNumber"),
}
DISTORTION_CORRECTION = "distortion correction"  # beside them, where it is stated
BLANKS = ("", "n/a", "na", "nan", "null", "none", "-", "#n/a")  # how tables spell an empty cell
_PLACEHOLDER = re.compile(
    r"0*|x+|(anon|anonym(ous|i[sz]ed)?|unknown|none|null|n[ao]|removed|deidentified)?"
    r"(patient|subject)?(id|name)?"
)
_OLDEST_YEARS = 130
_SEXES = {
    **dict.fromkeys(("f", "female", "w", "woman", "weiblich", "femme", "feminine"), "F"),
    **dict.fromkeys(("m", "male", "man", "männlich", "homme", "masculine"), "M"),
}
_AGE_ADVICE = f"Give it in years, above 0 and up to {_OLDEST_YEARS}"


@dataclass(frozen=True)
class Origin:
    """None where it is not known. It has no place for a name or a birth date, on purpose."""

    subject: str | None = None
    session: str | None = None
    study: str | None = None  # DICOM's UIDs
    series: str | None = None
    date: str | None = None  # 2024-03-01
    age_years: float | None = None
    sex: str | None = None  # F or M
    age_note: str | None = None  # why there is no age, where a file should have had one
    sex_note: str | None = None
    date_note: str | None = None

    @property
    def speaks_of_age(self) -> bool:
        return bool(self.age_years or self.age_note)

    def over(self, other: "Origin") -> "Origin":
        """This, with the other's word where it has none."""
        known = {name: value for name, value in asdict(self).items() if value is not None}
        both = asdict(other) | known
        for value, note in (("age_years", "age_note"), ("sex", "sex_note"), ("date", "date_note")):
            both[note] = None if both[value] else both[note]
        return Origin(**both)


def distortion_correction_in(image_type: str, is_corrected: str = "") -> dict[str, str]:
    """From Siemens' words in the image's type, or BIDS' NonlinearGradientCorrection."""
    states = {"DIS3D": "3D", "DIS2D": "2D", "ND": "off"}
    words = re.findall(r"\w+", image_type)
    state = next((states[each] for each in states if each in words), None)
    stated = {"true": "on", "false": "off"}.get(is_corrected.casefold())
    if not state or (state, stated) == ("off", "on"):  # corrected afterwards
        state = stated
    return {DISTORTION_CORRECTION: state} if state else {}


def person_in(source: str, age: str | None, sex: str | None, unit: str = "Y") -> Origin:
    """From the words of a file, which `source` names. None is a field that it does not have."""
    years, code = age_in(age or "", unit), sex_in(sex or "")
    said = f'gives the age as "{age}", {_why_no_age(age)}' if age else "leaves the age empty"
    return Origin(
        age_years=years,
        sex=code,
        age_note=None if years or age is None else f"{source} {said}",
        sex_note=None if code or not sex else f'{source} gives the sex as "{sex}", not as F or M',
    )


def _why_no_age(text: str) -> str:
    if re.match(r"\d+\s*(\+|(-|–|to)\s*\d+$)|[<>≥≤]", text):
        return "which is a range: a centile needs the age itself"
    return "which leaves it open" if text.casefold() in BLANKS else "which is no possible age"


def is_placeholder(code: str) -> bool:
    """Whether it is a number that an anonymiser gives to everybody."""
    return bool(_PLACEHOLDER.fullmatch(re.sub(r"[\W_]", "", code.casefold())))


def stated_person(age: object, sex: object) -> Origin:
    """From a caller, who may leave either out."""
    person = Origin(age_years=age_in(str(age)), sex=sex_in(str(sex)))
    if age is not None and person.age_years is None:
        raise InputError(f'The age "{age}" cannot be used. {_AGE_ADVICE}, such as 72 or 72.5.')
    if sex is not None and person.sex is None:
        raise InputError(f'The sex "{sex}" cannot be used. Give F or M, or leave it out.')
    return person


def date_in(text: str) -> str | None:
    """From DICOM's 20240301, or from 2024-03-01 with or without a time."""
    found = re.match(r"(\d{4})[-.]?(\d\d)[-.]?(\d\d)", text.strip())
    try:
        return datetime.date(*map(int, found.groups())).isoformat() if found else None
    except ValueError:
        return None


def age_in(text: str, unit: str = "Y") -> float | None:
    """From a number or DICOM's 045Y. In tenths of a year: more would give the birth date away."""
    units = r"[YMWD]|YRS?|YEARS?|MONTHS?|WEEKS?|DAYS?"
    plain = unicodedata.normalize("NFKC", text).strip().upper()
    found = re.fullmatch(rf"\+?(\d+(?:[.,]\d*)?(?:E[-+]?\d\d?)?)\s*({units})?", plain)
    if not found or (unit := (found[2] or unit)[0]) not in _PER_YEAR:
        return None
    years = float(found[1].replace(",", ".")) / _PER_YEAR[unit]
    return max(round(years, 1), 0.1) if 0 < years <= _OLDEST_YEARS else None


def sex_in(text: str) -> str | None:
    return _SEXES.get(text.strip().lower())


def origin_from(stored: Mapping[str, Any]) -> Origin:
    return Origin(**{each.name: stored.get(each.name) for each in fields(Origin)})
