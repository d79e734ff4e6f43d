"""A person against a reference, and what keeps them from being compared."""

import hashlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..caution import Caution, codes_of
from ..inference.weights import shipped_hashes
from ..measure.defects import spared_by_defects
from ..measure.intracranial import ICV, rough_cavity_ml
from ..measure.run import Run
from ..methods import METHODS
from ..origin import Origin
from ..request import Request
from ..version import MEASURES_REVISION
from .curve import Curve, terms_of
from .model import OWN_MASK, Conditions, NormativeModel, shipped_norms

R = TypeVar("R", bound=Run)

NO_AGE = "the age is not known"
_OF_RANKING = ("other_age", "old_reference")
_SEXES = {"F": "women", "M": "men"}
_REDEFINED_IN = 4  # a revision of the measures
_SAME_VOXELS = 1.15
_SAME_AGE_YEARS = 1.5  # a header has the completed years
# These warnings leave the first scan's volumes as they are. Any other, a new one too, does not.
_HARMLESS = {
    *("overflow", "flair_or_pd", "other_age", "old_reference", "output_kept"),
    *("reference_order", "no_mask", "edited"),
    *("unnamed_segments", "no_second", "several_seconds"),
    *("second_contrast", "second_partial", "second_thick_slices", "scaled_transform"),
}
OWN_LESIONS = "own_lesions"  # no warning, but their voxels are missing from the tissues
_OF_DEFECTS = {"lesion", OWN_LESIONS, "missing_brain"}  # they leave the structures far from them
# The curves reach so far beyond an adult reference's ages, and their spread widens with each year.
_FARTHEST_YEARS, _ADULT_YEARS, _WIDER_A_YEAR = 5, 18, 0.04


@dataclass(frozen=True)
class Covariates:
    """All that a ranking must know of a scan, besides whose it is."""

    basis: Conditions
    doubts: list[str]
    icv_ml: float
    why_no_icv: str
    spared: Sequence[int] = ()  # the structures that its doubts do not bear on


def covariates_of(run: Run) -> Covariates:
    doubts, icv_ml, why_no_icv = doubts_of(run), ICV.of(run), ICV.why_missing(run)
    spared = spared_by_defects(run) if doubts and _OF_DEFECTS.issuperset(doubts) else []
    if spared and why_no_icv and (rough_ml := rough_cavity_ml(run)) > 0:
        icv_ml, why_no_icv = rough_ml, ""
    return Covariates(conditions_of(run), doubts, icv_ml, why_no_icv, spared)


@cache
def todays_measures(method: str = "auto") -> str:
    weights = hashlib.sha256("".join(shipped_hashes().values()).encode()).hexdigest()
    own = METHODS[method].revision if method in METHODS else 0
    return f"r{MEASURES_REVISION}{f'.{own}' * bool(own)}-{weights[:10]}"


def conditions_of(run: Run) -> Conditions:
    given = run.request.parameters.items()
    changed = [f"{name}={value}" for name, value in given if name not in ("contrast", "seed")]
    voxel_mm = round((1000 * run.brain.grid.voxel_ml) ** (1 / 3), 3)
    method = " ".join([run.method, *changed])
    measures = todays_measures(run.method)
    return Conditions(run.contrast, method, measures, voxel_mm, _lesions_from(run))


def _lesions_from(run: Run) -> str:
    anatomy, head = run.brain.anatomy, run.brain.findings.head
    if anatomy and anatomy.has_own_white_lesions:
        return OWN_MASK
    return (head and head.second_contrast) or run.contrast


def doubts_of(run: Run) -> list[str]:
    """The codes of the warnings that keep a scan from being ranked, and out of a reference."""
    own = [each for each in run.warnings if not each.startswith("Second scan:")]
    codes = [code for code in codes_of(own) if code not in _HARMLESS]
    anatomy = run.brain.anatomy
    has_holes = anatomy and not run.brain.mask.flat[anatomy.lesions.index].all()
    return list(dict.fromkeys(codes + [OWN_LESIONS] * bool(has_holes)))


@dataclass(frozen=True)
class Ranking:
    norms: NormativeModel
    origin: Origin
    covariates: Covariates
    why_not: str  # follows "because"
    has_curves: bool  # nothing is in the way, or only an age too far beyond their ends

    def why_not_of(self, structures: Sequence[int]) -> str:
        """For a figure that rests on these, or without any on the whole brain."""
        doubts, spared = self.covariates.doubts, self.covariates.spared
        is_spared = structures and set(structures) <= set(spared)
        return "" if is_spared or not doubts else _doubtful(doubts)

    @property
    def why_not_the_sheet(self) -> str:
        """The cortex's thickness and area change with the voxel size, by several SDs."""
        own, theirs = self.covariates.basis.voxel_mm, self.norms.basis.voxel_mm
        if not theirs or max(own / theirs, theirs / own) < _SAME_VOXELS:
            return ""
        sizes = f"{own:.2g} mm, and {theirs:.2g} in the reference"
        return f"it depends on the voxel size, which is {sizes}"

    @property
    def why_not_the_redefined(self) -> str:
        """The hippocampus, the thickness and the lesions' zones have moved by an SD or so."""
        revision = re.match(r"r(\d+)", self.norms.basis.measures)
        is_older = not revision or int(revision[1]) < _REDEFINED_IN
        return "an earlier BrainSeg measured it in another way: make the reference again" * is_older

    @property
    def why_not_the_lesions(self) -> str:
        """A FLAIR shows several times what a T1 does."""
        own, theirs = (each.basis.lesions_from for each in (self.covariates, self.norms))
        if own and theirs:
            names = [each if each == OWN_MASK else each.upper() for each in (own, theirs)]
            return "its lesions are from {}, and the reference's from {}".format(*names) * (
                own != theirs
            )
        return "an earlier BrainSeg did not record which scan the lesions were read from"

    @property
    def peers(self) -> str:
        """Whom the person is ranked among."""
        is_told_apart = self.norms.curves_by_sex or self.norms.only_sex
        return _SEXES[self.origin.sex] if self.origin.sex and is_told_apart else "people"

    @property
    def note(self) -> str:
        return self.why_not or ", ".join(self._remarks())

    def _remarks(self) -> Iterator[str]:
        norms, icv_ml = self.norms, self.covariates.icv_ml
        if self.peers == "people":
            unknown = self.origin.sex_note or "the sex is not known"
            why = unknown if norms.curves_by_sex else "the reference does not tell them apart"
            yield f"among both sexes, as {why}"
        if years := _years_beyond(norms, self.origin.age_years or np.nan):
            wider = f"the doubt is {100 * _WIDER_A_YEAR * years:.2g} % wider"
            yield f"on curves extended beyond the reference's ages, so {wider}"
        if norms.icv_ml and not min(norms.icv_ml) <= icv_ml <= max(norms.icv_ml):
            span = f"{min(norms.icv_ml)} to {max(norms.icv_ml)} ml"
            yield f"with a head size of {icv_ml:.0f} ml, beyond the reference's {span}"

    def usual(self, key: str, centile: float, ages: np.ndarray) -> np.ndarray:
        """A figure at a centile, for people like this one at other ages."""
        return self._curve(key).at(centile, self._terms(ages), self._widening(ages))

    def rank(self, key: str, value: float) -> tuple[float, float]:
        """The centile and the z-score."""
        age = np.array([self.origin.age_years])
        return self._curve(key).rank(value, self._terms(age), self._widening(age))

    def _curve(self, key: str) -> Curve:
        return self.norms.curve_for(key, self.origin.sex)

    def _widening(self, ages: np.ndarray) -> np.ndarray:
        return 1 + _WIDER_A_YEAR * _years_beyond(self.norms, ages)

    def _terms(self, ages: np.ndarray) -> np.ndarray:
        return terms_of(ages, np.array(self.covariates.icv_ml), [self.origin.sex])


def _years_beyond(norms: NormativeModel, ages: ArrayLike) -> np.ndarray:
    return np.abs(ages - np.clip(ages, norms.youngest, norms.oldest))


def asked_as(run: R, request: Request, norms: NormativeModel | None) -> R:
    """The same labels, for a request that differs in its outputs, its person or its notes."""
    own = [each for each in run.warnings if each not in run.request.notes]
    origin = run.brain.provenance.origin
    warnings = warned_anew([*own, *request.notes], request.person, origin, norms)
    return replace(run, request=request, norms=norms, warnings=warnings)


def warned_anew(
    warnings: Sequence[Caution], stated: Origin, own: Origin, norms: NormativeModel | None
) -> list[Caution]:
    """With those about this person and reference, in place of any about an earlier one."""
    codes = codes_of(warnings)
    others = (each for each, code in zip(warnings, codes, strict=True) if code not in _OF_RANKING)
    return [*others, *_about_person(stated, own), *about_norms(norms)]


def _about_person(stated: Origin, own: Origin) -> Iterator[Caution]:
    ages = stated.age_years, own.age_years
    differences = []
    if ages[0] and ages[1] and abs(ages[0] - ages[1]) > _SAME_AGE_YEARS:
        differences.append(f"the age {ages[0]:g}, and the scan's own files say {ages[1]:g}")
    if stated.sex and own.sex and stated.sex != own.sex:
        differences.append(f"the sex {stated.sex}, and the scan's own files say {own.sex}")
    for each in differences:
        yield Caution("other_age", f"You gave {each}. Yours was used: check whose scan this is.")


def about_norms(norms: NormativeModel | None) -> Iterator[Caution]:
    if norms and norms.basis.measures != todays_measures(norms.basis.method.partition(" ")[0]):
        yield Caution(
            "old_reference",
            f"The reference {norms.name} was measured by another version of BrainSeg, whose "
            "figures differ, so the centiles may be shifted. Run its cohort's batch again, and "
            "then 'brainseg norms'.",
        )


def ranking_of(run: Run) -> Ranking:
    return ranking_for(covariates_of(run), run.origin, run.norms)


def ranking_for(
    covariates: Covariates, origin: Origin, own_norms: NormativeModel | None
) -> Ranking:
    norms = own_norms or shipped_norms()
    if (age := origin.age_years) is None:
        return Ranking(norms, origin, covariates, origin.age_note or NO_AGE, False)
    why_not = next(_obstacles(covariates, origin, norms), "")
    has_curves = not why_not
    farthest = _FARTHEST_YEARS * (min(age, norms.oldest) >= _ADULT_YEARS)
    if has_curves and _years_beyond(norms, age) > farthest:
        span = f"{norms.youngest} to {norms.oldest} years"
        why_not = f"the age of {age:g} lies outside the reference's {span}"
    return Ranking(norms, origin, covariates, why_not, has_curves)


def _obstacles(covariates: Covariates, origin: Origin, norms: NormativeModel) -> Iterator[str]:
    own, theirs = covariates.basis, norms.basis
    if (only := norms.only_sex) and origin.sex != only:
        other, count = ("M", norms.men) if only == "F" else ("F", norms.women)
        lacking = "too few" if count else "no"
        yield f"the reference has {lacking} {_SEXES[other]}" + (
            "" if origin.sex else ", and the sex is not known"
        )
    if why := covariates.why_no_icv:
        yield f"the head's size is not known: {why}"
    if own.contrast != theirs.contrast:
        yield f"the scan is {own.contrast.upper()}, and the reference {theirs.contrast.upper()}"
    if theirs.method and own.method != theirs.method:
        yield f"the method is {own.method}, and the reference's {theirs.method}"
    if covariates.doubts and not covariates.spared:
        yield _doubtful(covariates.doubts)


def _doubtful(doubts: Sequence[str]) -> str:
    if list(doubts) == [OWN_LESIONS]:
        return "your lesion mask bears on the volume"
    return f"the scan is doubtful ({', '.join(doubts).replace('_', ' ')}): see its warnings"
