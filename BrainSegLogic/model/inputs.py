"""The files that a run reads."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path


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

    def record(self) -> dict[str, object]:
        return {role: str(path.absolute()) for role, path in self.paths.items()} | {**self.details}
