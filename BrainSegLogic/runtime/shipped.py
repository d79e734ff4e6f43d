"""Where the shipped data files are."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]


def resource(name: str) -> Path:
    """A file of ``Resources``: inside the package in a wheel, beside it anywhere else."""
    for folder in (PACKAGE, PACKAGE.parent):
        if (path := folder / "Resources" / name).exists():
            return path
    raise FileNotFoundError(f"BrainSeg's file Resources/{name} is missing. Install BrainSeg again.")


def sample_head() -> Path:
    return resource("sample_head.nii.gz")
