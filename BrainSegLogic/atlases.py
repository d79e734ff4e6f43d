"""Reads a user's atlas: labels in MNI space, or an annotation on fsaverage."""

import re
from collections import Counter
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import numpy as np
import SimpleITK as sitk

from .cortex.carrying import FSAVERAGE_SIZES, fsaverage
from .errors import InputError
from .formats.checksums import digest_of
from .formats.files import stem_of
from .imaging.geometry import index_to_ras
from .imaging.sampling import nearest_voxels
from .labels.parcels import HEMISPHERES
from .meshes.mesh import placed
from .registration.atlas import TO_MNI, load_atlas
from .scans.reading import as_image, files_of
from .study.tables import read_table

MOST_REGIONS = 5000
_ANNOTATION = ".annot"
_NO_REGION = re.compile(r"unknown|medial.?wall|corpuscallosum|\?\?\?", re.IGNORECASE)
_NUMBER, _NAME = ("index", "number", "id"), ("name", "region", "label")
_LEAST_ON_BRAIN, _LEAST_ALIKE = 0.75, 0.5


@dataclass(frozen=True)
class Atlas:
    """Its labels are places in `regions`, from 1; 0 is none."""

    regions: dict[str, int]  # from a name to the file's own number
    voxels: np.ndarray | None = None
    to_mni: np.ndarray | None = None
    vertices: dict[str, np.ndarray] = field(default_factory=dict)  # by side


def atlas_name(path: Path) -> str:
    """As part of a file's name."""
    stem = path.name[3 : -len(_ANNOTATION)] if _is_annotation(path) else stem_of(path)
    return re.sub(r"[^\w.+-]", "_", stem)


def atlas_files(path: Path) -> list[Path]:
    """With the other hemisphere's, or with the table of names."""
    if not path.is_file():
        raise InputError(f"The atlas {path} is not a file. Check the path.")
    if not _is_annotation(path):
        tables = (path.with_name(stem_of(path) + suffix) for suffix in (".tsv", ".csv"))
        return [*files_of(path), *[each for each in tables if each.is_file()][:1]]
    if path.name[:3] not in ("lh.", "rh."):
        raise InputError(f"The name {path.name} does not tell the side. Begin it with lh. or rh.")
    both = (path.with_name(prefix + path.name[2:]) for prefix in HEMISPHERES.values())
    return [each for each in both if each.is_file()]


@lru_cache(maxsize=4)  # every scan of a study asks for the same
def read_atlas(path: Path, sha256: str | None) -> Atlas:
    files = atlas_files(path)
    if digest_of(files) != sha256:
        raise InputError(f"The atlas {path} has changed since the run began. Run it again.")
    return _read_annotations(files) if _is_annotation(path) else _read_volume(path, files[-1])


def _is_annotation(path: Path) -> bool:
    return path.suffix.lower() == _ANNOTATION


def _read_volume(path: Path, table: Path) -> Atlas:
    image = as_image(path, "atlas")
    voxels = sitk.GetArrayFromImage(image)
    index = np.flatnonzero(np.nan_to_num(voxels))
    values = voxels.take(index)
    numbers, places = np.unique(np.rint(values), return_inverse=True)
    if voxels.ndim != 3 or min(voxels.shape) < 2 or not len(index):
        raise InputError(f"The atlas {path} is empty, or a single slice.")
    if np.abs(values - numbers[places]).max() > 0.01 or len(numbers) > MOST_REGIONS:
        raise InputError(
            f"The atlas {path} does not hold labels: whole numbers, of at most {MOST_REGIONS} "
            "regions. Give a map of labels, not one of probabilities."
        )
    to_mni, brain = index_to_ras(image), load_atlas()
    some = np.transpose(np.unravel_index(index[:: 1 + len(index) // 10_000], voxels.shape))
    there = placed(some, np.linalg.solve(TO_MNI.matrix @ brain.lattice.to_mm, to_mni))
    if (
        np.mean(brain.distance_mm.take(nearest_voxels(there, brain.lattice.shape)) < 6)
        < _LEAST_ON_BRAIN
    ):
        raise InputError(
            f"The atlas {path} lies beside the brain. Its header must be in MNI space."
        )
    labels = np.zeros(voxels.shape, np.uint16)
    labels.flat[index] = places + 1
    names = _read_names(table) if table.suffix in (".tsv", ".csv") else {}
    regions = [(names.get(str(n)) or str(n), n) for n in map(int, numbers)]
    return Atlas(_told_apart(regions), labels, to_mni)


def _read_names(path: Path) -> dict[str, str]:
    table = read_table(path, _NUMBER)
    number, name = table.column(*_NUMBER), table.column(*_NAME)
    if number is None or name is None:
        raise InputError(f'{path.name} names the regions, so it needs a column "name". Add it.')
    return {row[number].removesuffix(".0"): row[name] for row in table.rows}


def _read_annotations(files: list[Path]) -> Atlas:
    regions, vertices = list[tuple[str, int]](), {}
    for side, prefix in HEMISPHERES.items():
        for path in (each for each in files if each.name.startswith(prefix)):
            colours, entries = _read_annotation(path)
            vertices[side] = labels = np.zeros(len(colours), np.uint16)
            for number, (name, colour) in enumerate(entries):
                own = (colours == colour) & (labels == 0)
                if colour and own.any() and not _NO_REGION.search(name):
                    regions.append((f"{prefix}-{name}", number))
                    labels[own] = len(regions)
    if not regions:
        raise InputError(f"The atlas {files[0]} has no region.")
    return Atlas(_told_apart(regions), vertices=vertices)


def _read_annotation(path: Path) -> tuple[np.ndarray, list[tuple[str, int]]]:
    """Each vertex's packed colour; and each entry's name and packed colour."""
    from nibabel.freesurfer import read_annot  # slow to import

    if (size := int(np.fromfile(path, ">i4", 1).sum())) not in FSAVERAGE_SIZES:
        raise InputError(
            f"{path} is no annotation on fsaverage: it has {size} vertices, where that has 163842, "
            "40962 or 10242."
        )
    try:
        colours, table, names = read_annot(path, orig_ids=True)
    except Exception as error:  # nibabel raises plain ones
        raise InputError(f"{path} is damaged ({error}). Copy it again.") from error
    a, b, _ = colours[fsaverage(size)[1].T]
    if np.mean(a == b) < _LEAST_ALIKE:
        raise InputError(f"The labels of {path} are scattered on fsaverage. It is another mesh's.")
    # An entry may skip numbers: then the table has empty rows, and the names do not.
    used = table[:, 4] if len(names) == len(table) else table[table.any(axis=1), 4]
    texts = (name.decode(errors="replace") for name in names)
    return colours, list(zip(texts, used.tolist(), strict=False))


def _told_apart(regions: list[tuple[str, int]]) -> dict[str, int]:
    counts = Counter(name for name, _ in regions)
    return {name if counts[name] == 1 else f"{name} {n}": n for name, n in regions}
