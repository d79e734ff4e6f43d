"""The files that a run reads."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

MASK_ROLES = ("mask", "lesions", "white_lesions")
IN_MEMORY = "made_in_memory"  # among the details: the roles of images that no file holds


@dataclass(frozen=True)
class Inputs:
    """None for what was not given, or was made in memory. None of these is ever replaced."""

    scan: Path | None = None
    mask: Path | None = None
    reference: Path | None = None
    second: Path | None = None
    lesions: Path | None = None
    white_lesions: Path | None = None
    details: Mapping[str, object] = field(default_factory=dict)  # for run.json

    @property
    def paths(self) -> dict[str, Path]:
        return {role: path for role, path in vars(self).items() if isinstance(path, Path)}

    def with_images(self, paths: Mapping[str, Path | None]) -> "Inputs":
        """By role; None for one that was made in memory."""
        unsaved = [role for role, path in paths.items() if path is None]
        details = {**self.details, **({IN_MEMORY: unsaved} if unsaved else {})}
        return replace(self, **paths, details=details)

    def record(self) -> dict[str, object]:
        return {role: str(path.absolute()) for role, path in self.paths.items()} | {**self.details}
