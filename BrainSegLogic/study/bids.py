"""What a file's name says of a scan, if it follows BIDS."""

import re
from pathlib import Path

_NAME = re.compile(r"(sub-[^_]+(?:_[^_-]+-[^_]+)*)_([A-Za-z0-9]+)\.nii(?:\.gz)?")
_SPACE = re.compile(r"_space-([A-Za-z0-9+]+)(?=_)")
# How the names of the usual templates begin.
_TEMPLATE = re.compile(
    "MNI|ICBM|IXI|Talairach|fsaverage|fsLR|UNCInfant|NKI|OASIS|PNC|dhcp|study|template|std",
    re.IGNORECASE,
)


def parts_of(path: Path) -> tuple[dict[str, str], str]:
    """The entities and the suffix of a BIDS name; both empty for any other name."""
    match = _NAME.fullmatch(path.name)
    if not match:
        return {}, ""
    entities = dict(part.split("-", 1) for part in match[1].split("_"))
    if "run" in entities:  # an index, which may be padded
        entities["run"] = entities["run"].lstrip("0")
    return entities, match[2]


def template_of(path: Path) -> str | None:
    """The template that the scan was warped to."""
    found = _SPACE.search(path.name)
    return found[1] if found and _TEMPLATE.match(found[1]) else None


def original_of(path: Path) -> Path | None:
    """The scan beside it that this one is a copy of, in another space."""
    name = re.sub(r"_(res|cohort)-[A-Za-z0-9]+(?=_)", "", _SPACE.sub("", path.name))
    original = path.with_name(name)
    return original if _SPACE.search(path.name) and original.exists() else None
