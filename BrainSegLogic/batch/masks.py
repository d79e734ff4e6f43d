"""Finds each scan's own masks, by patterns such as ``{folder}/{name}_lesions.nii.gz``."""

import glob
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..caution import Caution
from ..errors import InputError
from ..formats.files import stem_of
from .discovery import header_of_pair, identity_of

_FIELD = re.compile(r"\{(\w*)\}")
_FIELDS = "{folder}, {name}, {subject} or {session}"


@dataclass(frozen=True)
class Masks:
    """Of one scan, by role."""

    matches: Mapping[str, Sequence[Path]] = field(default_factory=dict)  # absolute

    @property
    def paths(self) -> dict[str, Path]:
        return {role: found[0] for role, found in self.matches.items() if found}

    @property
    def notes(self) -> list[Caution]:
        return [
            Caution("no_mask", f"No file matches {_flag(role)} for this scan, so it ran without.")
            for role, found in self.matches.items()
            if not found
        ]

    def without(self, roles: Sequence[str]) -> "Masks":
        return Masks({role: found for role, found in self.matches.items() if role not in roles})

    def refuse_several(self) -> None:
        for role, found in self.matches.items():
            if found[1:]:
                raise InputError(
                    f"{len(found)} files match {_flag(role)} for this scan, such as "
                    f"{found[0].name} and {found[1].name}. Make the pattern narrower."
                )


def masks_of(scans: Sequence[Path], patterns: Mapping[str, str]) -> dict[Path, Masks]:
    found = {
        scan: Masks({role: _matches(pattern, scan) for role, pattern in patterns.items()})
        for scan in scans
    }
    for role, pattern in patterns.items():
        if not _FIELD.search(pattern):
            raise InputError(
                f"{_flag(role)} {pattern} would give every scan the same mask. Put {_FIELDS} into "
                "it, as in {folder}/{name}_mask.nii.gz."
            )
        if not any(masks.matches[role] for masks in found.values()):
            raise InputError(
                f"{_flag(role)} {pattern} matches no file for any scan. For {scans[0]} it means "
                f"{_filled(pattern, scans[0])}."
            )
    return found


def _flag(role: str) -> str:
    return f"--{role.replace('_', '-')}"


def _matches(pattern: str, scan: Path) -> list[Path]:
    # Brackets are common in folder names, and no wildcard here.
    names = glob.glob(_filled(pattern.replace("[", "[[]"), scan), recursive=True)
    paths = {identity_of(header_of_pair(Path(name))) for name in names}
    return sorted(path for path in paths - {identity_of(scan)} if path.suffix != ".json")


def _filled(pattern: str, scan: Path) -> str:
    scan = identity_of(scan)
    entities = dict(re.findall(r"(?<![^\W_])(sub|ses)-([^\W_]+)", scan.as_posix()))
    fields = {"folder": str(scan.parent), "name": stem_of(scan)}
    fields |= {"subject": entities.get("sub", ""), "session": entities.get("ses", "")}

    def value(found: re.Match[str]) -> str:
        if found[1] not in fields:
            raise InputError(f"The pattern {pattern} has {found[0]}. It may have {_FIELDS}.")
        # No file has the placeholder's own name, and an empty one would match other people's.
        return glob.escape(fields[found[1]]) or found[0]

    return _FIELD.sub(value, pattern)
