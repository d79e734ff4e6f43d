"""A reference: the curves of a healthy cohort, who they were, and what measured them."""

import hashlib
import json
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..runtime.shipped import resource
from .curve import TERMS, Curve, fit_curve, terms_of

FORMAT_VERSION = 1
_KIND = "brainseg norms"
FEWEST_PEOPLE = 30
_FEWEST_OF_A_SEX = 5
SHIPPED = "norms.json"
OWN_MASK = "masks"


class Person(NamedTuple):
    age_years: float
    sex: str | None
    icv_ml: float
    figures: Mapping[str, float]


@dataclass(frozen=True)
class Conditions:
    """What a figure depends on, besides the head. Empty where it is not known."""

    contrast: str
    method: str  # with the parameters that were changed
    measures: str  # stands for the weights and the code
    voxel_mm: float  # the side of a cube of a voxel's volume, or 0
    lesions_from: str = ""  # a contrast, or `OWN_MASK`


@dataclass(frozen=True)
class NormativeModel:
    name: str
    people: int
    women: int
    men: int
    youngest: int  # in whole years, rounded outwards
    oldest: int
    basis: Conditions
    version: str  # BrainSeg's, for people
    curves: dict[str, Curve]  # for a person of unknown sex
    curves_by_sex: dict[str, Curve]
    icv_ml: Sequence[int] = ()  # the least and the most, rounded outwards; not in release 0.3.0

    @property
    def title(self) -> str:
        return f"{self.name} ({self.people} people aged {self.youngest} to {self.oldest})"

    @property
    def only_sex(self) -> str | None:
        """That of most of its people, if too few are of the other."""
        fewer, (more, sex) = min(self.women, self.men), max((self.women, "F"), (self.men, "M"))
        return sex if fewer < _FEWEST_OF_A_SEX and 2 * more > self.people else None

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.text().encode()).hexdigest()

    def curve_for(self, key: str, sex: str | None) -> Curve:
        """Its coefficient of sex is 0 if it cannot tell the sexes apart."""
        return self.curves_by_sex.get(key, self.curves[key]) if sex else self.curves[key]

    def text(self) -> str:
        stored = {"kind": _KIND, "format_version": FORMAT_VERSION, **asdict(self)}
        return json.dumps(stored, ensure_ascii=False) + "\n"


def fit_norms(
    name: str,
    people: Sequence[Person],
    offsets: Mapping[str, float | None],
    basis: Conditions,
    version: str,
) -> NormativeModel:
    """Every figure that enough of the people have gets its curves."""
    ages, sexes = np.array([each.age_years for each in people]), [each.sex for each in people]
    icv_ml = np.array([each.icv_ml for each in people])
    terms = terms_of(ages, icv_ml, sexes)
    sexless = terms * [term != "sex" for term in TERMS]
    curves, by_sex = dict[str, Curve](), dict[str, Curve]()
    for key in dict.fromkeys(key for each in people for key in each.figures):
        values = np.array([each.figures.get(key, math.nan) for each in people])
        known = np.isfinite(values)
        women, men = (known & np.equal(np.array(sexes, object), sex) for sex in "FM")
        fits = [(curves, known, sexless)]
        if min(women.sum(), men.sum()) >= _FEWEST_OF_A_SEX:
            fits.append((by_sex, women | men, terms))
        for fitted, among, design in fits:
            if among.sum() >= FEWEST_PEOPLE and (
                curve := fit_curve(values[among], design[among], offsets.get(key, 0.0))
            ):
                fitted[key] = curve
    counts = len(people), sexes.count("F"), sexes.count("M")
    span = math.floor(ages.min()), math.ceil(ages.max())
    sizes = [10 * math.floor(icv_ml.min() / 10), 10 * math.ceil(icv_ml.max() / 10)]
    return NormativeModel(name, *counts, *span, basis, version, curves, by_sex, sizes)


@cache
def shipped_norms() -> NormativeModel:
    return read_norms(resource(SHIPPED))


def is_norms(path: Path) -> bool:
    with path.open("rb") as file:
        return _KIND.encode() in file.read(200)


def read_norms(path: str | os.PathLike[str]) -> NormativeModel:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise InputError(f"The reference must be the path of a file, not {path!r}.")
    advice = "Make it with 'brainseg norms COHORT_CSV -o FILE'."
    try:
        if not is_norms(Path(path)):
            raise InputError(f"{path} is not a reference of BrainSeg's. {advice}")
        content = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from error
    try:
        stored = json.loads(content)
        if (found := stored.pop("format_version")) == FORMAT_VERSION:
            return _checked(stored)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"The reference {path} is damaged ({error}). {advice}") from error
    raise InputError(f"The reference {path} has the format {found}. Install a newer BrainSeg.")


def _checked(stored: dict) -> NormativeModel:
    """Keys that a later version has added are passed over."""
    norms = NormativeModel(**{k: stored[k] for k in stored.keys() & NormativeModel.__match_args__})
    counts = (norms.people, norms.women, norms.men, norms.youngest, norms.oldest, *norms.icv_ml)
    if not all(isinstance(each, int) for each in counts) or not stored["curves"]:
        raise ValueError("it has no people or no curves")
    curves, by_sex = (
        {key: _checked_curve(key, Curve(**each)) for key, each in stored[kind].items()}
        for kind in ("curves", "curves_by_sex")
    )
    basis = Conditions(**stored["basis"] | {"voxel_mm": float(stored["basis"]["voxel_mm"])})
    return replace(norms, basis=basis, curves=curves, curves_by_sex=by_sex)


def _checked_curve(key: str, curve: Curve) -> Curve:
    numbers = np.vstack([curve.middle, curve.spread, curve.covariance]) + (curve.offset or 0)
    is_sound = numbers.shape == (len(TERMS) + 2, len(TERMS)) and np.isfinite(numbers).all()
    if not is_sound or curve.freedom < 1:
        raise ValueError(f"the curve of {key} is not whole")
    return curve
