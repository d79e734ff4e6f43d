"""Whose scan it is, and of when, as far as its files say."""

import datetime
import re
from dataclasses import asdict, dataclass

_PER_YEAR = {"Y": 1.0, "M": 12.0, "W": 365.25 / 7, "D": 365.25}
# What tells scanners apart: its name for people, and its keywords in DICOM and BIDS.
SCANNER_FIELDS = {
    "model": ("ManufacturerModelName", "ManufacturersModelName"),
    "field strength": ("MagneticFieldStrength", "MagneticFieldStrength"),
    "serial number": ("DeviceSerialNumber", "DeviceSerialNumber"),
}
_OLDEST_YEARS = 130
_SEXES = {"f": "F", "female": "F", "m": "M", "male": "M"}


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

    def over(self, other: "Origin") -> "Origin":
        """This, with the other's word where it has none."""
        known = {name: value for name, value in asdict(self).items() if value is not None}
        return Origin(**asdict(other) | known)


def date_in(text: str) -> str | None:
    """From DICOM's 20240301, or from 2024-03-01 with or without a time."""
    found = re.match(r"(\d{4})[-.]?(\d\d)[-.]?(\d\d)", text.strip())
    try:
        return datetime.date(*map(int, found.groups())).isoformat() if found else None
    except ValueError:
        return None


def age_in(text: str, unit: str = "Y") -> float | None:
    """From a number or DICOM's 045Y. In tenths of a year: more would give the birth date away."""
    found = re.fullmatch(r"(\d+(?:[.,]\d+)?) *([YMWD]?)", text.strip().upper())
    if not found or (unit := found[2] or unit) not in _PER_YEAR:
        return None
    years = float(found[1].replace(",", ".")) / _PER_YEAR[unit]
    return round(years, 1) if 0 < years <= _OLDEST_YEARS else None


def sex_in(text: str) -> str | None:
    return _SEXES.get(text.strip().lower())
