"""What decides a run of training. It names the checkpoints, and is stored with the weights."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from BrainSegLogic.inference.weights import Weights
from BrainSegLogic.version import VERSION

_CODE = Path(__file__).resolve().parents[1]


@dataclass(frozen=True)
class Recipe:
    network: str
    sources: Mapping[str, list[Path]]  # by their kind
    steps: int
    batch: int = 1  # draws for a step; each has two examples
    pace: float = 1.0  # the highest rate of learning, against the usual
    earlier: Weights | None = field(default=None, repr=False)

    def described(self) -> dict[str, object]:
        facts: dict[str, object] = {"command": self.network, "version": VERSION}
        facts |= {"planned_steps": self.steps, "batch": self.batch, "pace": self.pace}
        facts["code_sha256"] = _sha256(sorted(_CODE.rglob("*.py")))
        for kind, paths in self.sources.items():
            if paths:
                facts |= {kind: len(paths), f"{kind}_sha256": _sha256(paths)}
        return facts | ({"started_from": self.earlier.sha256} if self.earlier else {})


def name_of(described: Mapping[str, object]) -> str:
    digest = hashlib.sha256(json.dumps(described, sort_keys=True).encode())
    return f"{described['command']}-{digest.hexdigest()[:12]}"


def after(earlier: Weights | None, run: Mapping[str, object]) -> dict[str, object]:
    """A weights file's recipe has every run that led to it, the first one first."""
    return {"runs": [*(earlier.recipe["runs"] if earlier else ()), run]}


def _sha256(paths: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for path in paths:
        digest.update(path.read_bytes())
    return digest.hexdigest()
