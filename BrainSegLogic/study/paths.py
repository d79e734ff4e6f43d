"""What a path without BIDS may say of a scan. A number in it may count people, visits or series."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..formats.files import stem_of
from .bids import parts_of
from .participants import bare, loose
from .visits import names_a_visit

_NEAREST_FOLDERS = 3
SEQUENCE = (
    r"(3d|2d)?(t[12]w?|pdw?|flair|mp2?rage|spgr|bravo|tfe|tse|unit1|uni|sag|ax|tra|cor|gd|iso)(3d)?"
)
# Names that many people's scans share.
_COMMON = re.compile(
    SEQUENCE
    + r"|mri?|anat(omy|omical)?|struct(ural)?|head|brain|image|img|scans?|raw|orig|data|dicom|dcm|"
    r"nifti|nii|controls?|patients?|cases?|healthy|(site|cent(er|re)|group|cohort|batch)\w?\d*"
)
_LETTERED = re.compile(r"[^\W\d_]{1,3}\d{2,5}")
_CODE = re.compile(r"(?!(19|20)\d\d$|[tv]\d$)([^\W\d_]{0,3}|pat\w*|subj\w*)[-_ ]?\d{1,5}")


def words_of(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name)


def is_common(name: str) -> bool:
    """Such as T1, anat/FLAIR or site_2."""
    name = re.sub(r"(?<=site)[-_ ]|(?<=group)[-_ ]", "", name.casefold())
    return all(map(_COMMON.fullmatch, words_of(name)))


def is_code(name: str) -> bool:
    """Such as 17 or P17, but not 2024 or V2."""
    return bool(_CODE.fullmatch(name.casefold()))


def _names_no_person(name: str) -> bool:
    return is_common(name) or name.casefold().startswith("ses-")


def shape_of(code: str) -> str:
    """What the codes of a study's people have in common."""
    return re.sub(r"\d+", "0", bare(code).casefold())


@dataclass(frozen=True)
class Name:
    text: str
    depth: int  # of its part of the path


@dataclass(frozen=True)
class Trail:
    scan: Path  # absolute
    shared: int  # how many of its leading parts all scans of the batch have

    @property
    def names(self) -> list[Name]:
        """Those that may be the person's, the outermost first."""
        scan, last = self.scan, len(self.scan.parts) - 1
        own, folders = [scan.name, stem_of(scan)], range(0)
        if not parts_of(scan)[0]:
            own, folders = [*own, scan.name.partition("_")[0]], self._nearest
        names = [Name(scan.parts[n], n) for n in folders] + [Name(each, last) for each in own]
        return [each for each in dict.fromkeys(names) if not _names_no_person(each.text)]

    @property
    def _nearest(self) -> range:
        last = len(self.scan.parts) - 1
        return range(max(last - _NEAREST_FOLDERS, 1), last)

    def rivals_of(self, name: Name) -> list[str]:
        """The names that may be the person's just as well."""
        parts = self.scan.parts
        if not bare(name.text).isdecimal():
            shape = shape_of(name.text)
            alike = [e.text for e in self.names if "0" in shape and shape_of(e.text) == shape]
            return [each for each in alike if bare(each).casefold() != bare(name.text).casefold()]
        if name.text != bare(name.text):  # it says sub-
            return []
        above = [
            parts[n]
            for n in range(1, name.depth)
            if n >= self.shared or (n in self._nearest and is_code(parts[n]))
        ]
        words = words_of(stem_of(self.scan))
        beside = [e for e in words if _LETTERED.fullmatch(e) and not names_a_visit(e)]
        others = [each for each in (*beside, *above) if not _names_no_person(each)]
        return [each for each in others if loose(each) != loose(name.text)]

    def visit_names(self, person: Name | None) -> list[str]:
        """Those that may be the visit's. A number before a file's name is its series'."""
        stem = stem_of(self.scan)
        words = stem.split("_")[bool(re.match(r"\d+_", stem)) :]
        names = [*(self.scan.parts[n] for n in self._nearest), self.scan.name, stem, *words]
        if person and person.text in names:
            names.remove(person.text)
        return names


def visit_labels(scans: Sequence[Path]) -> list[str]:
    """For one person's scans: what sets each apart from the others, besides its contrast."""
    folders = [[each for each in scan.parent.parts if not is_common(each)] for scan in scans]
    words = [words_of(stem_of(scan)) for scan in scans]
    kinds = [[each for each in own if not names_a_visit(each)] for own in words]
    labels = []
    for above, own, kind in zip(folders, words, kinds, strict=True):
        # A short number is a series', unless it alone tells two files apart.
        told = [e for e in own if names_a_visit(e) and not (e.isdecimal() and len(e) < 4)]
        told = [each for each in own if each not in kind] if kinds.count(kind) > 1 else told
        parts = [each for each in above if not all(each in other for other in folders)]
        parts += [each for each in told if not all(each in other for other in words)]
        labels.append("".join(words_of("/".join(map(bare, parts)))))
    return labels
