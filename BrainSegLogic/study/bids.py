"""What a file's name says of a scan, and which JSON files describe it, by BIDS."""

import json
import re
from itertools import combinations
from pathlib import Path

from ..formats.files import stem_of
from .tables import MOST_BYTES

_NAME = re.compile(r"(sub-[^_]+(?:_[^_-]+-[^_]+)*)_([A-Za-z0-9]+)\.nii(?:\.gz)?")
_MOST_ENTITIES = 3  # of a file that is inherited from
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


def descriptions_of(path: Path, root: Path | None = None) -> list[dict[str, object]]:
    """The nearest first. A file inherits from those up to `root` that have some of its entities."""
    stem = path.stem if path.suffix in (".tsv", ".csv", ".txt") else stem_of(path)
    if root is None:
        return [_json_in(path.with_name(f"{stem}.json"))]
    *entities, suffix = stem.split("_")
    sizes = range(min(len(entities), _MOST_ENTITIES), -1, -1)
    names = ["_".join([*some, suffix]) for n in sizes for some in combinations(entities, n)]
    folders = path.parents[: len(path.parents) - len(root.parents)]
    files = (each / f"{name}.json" for each in folders for name in dict.fromkeys([stem, *names]))
    return list(map(_json_in, filter(Path.is_file, files)))


def _json_in(path: Path) -> dict[str, object]:
    try:
        content = json.loads(path.read_bytes()) if path.stat().st_size <= MOST_BYTES else None
    except (OSError, ValueError, RecursionError):
        return {}
    return content if isinstance(content, dict) else {}
