"""A folder of DICOM slices, in any order and among other files."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import SimpleITK as sitk

from ..errors import InputError
from .files import files_under, first_bytes, is_utf8, suffix_of, under_names
from .integrity import damaged
from .itk_formats import reader_for
from .notes import NO_ORIENTATION, noted
from .volumes import Request

_TAGS = {
    "image_type": "0008|0008",
    "sop_class": "0008|0016",
    "instance_uid": "0008|0018",
    "description": "0008|103e",
    "echo": "0018|0086",
    "series_uid": "0020|000e",
    "series_number": "0020|0011",
    "acquisition": "0020|0012",
    "instance": "0020|0013",
    "position": "0020|0032",
    "time_point": "0020|0100",
}
_SECONDARY_CAPTURE = "1.2.840.10008.5.1.4.1.1.7"
_SAME_PLACE_MM = 0.01


@dataclass(frozen=True)
class Slice:
    """One file. A multi-frame file is a whole stack."""

    path: Path
    size: tuple[int, ...]
    origin: tuple[float, ...]
    direction: tuple[float, ...]
    tags: dict[str, str]

    @property
    def is_placed(self) -> bool:
        return bool(self.tags["position"]) or self.size[2] > 1

    @property
    def is_screen_capture(self) -> bool:
        return self.tags["sop_class"].startswith(_SECONDARY_CAPTURE)

    @property
    def order(self) -> tuple[int, ...]:
        """Tells apart the files that lie in the same place."""
        numbers = (self.tags[tag] for tag in ("time_point", "echo", "acquisition", "instance"))
        return tuple(int(number) if number.isdecimal() else 0 for number in numbers)


def looks_like_dicom(path: Path) -> bool:
    start = first_bytes(path, 132)
    # Old files have no preamble, and begin with a tag of group 2 or 8.
    bare = start[:2] in (b"\x02\0", b"\x08\0") and start[3:4] == b"\0" and not suffix_of(path)
    return start[128:] == b"DICM" or bare


def read_dicom(path: Path, series: str | int | None, request: Request) -> sitk.Image:
    """Read the only, or the chosen, series in a folder; or a single file."""
    files = list(filter(looks_like_dicom, files_under(path) if path.is_dir() else [path]))
    headers = {file: _read_header(file) for file in files}
    slices = [header for header in headers.values() if header]
    if not slices and files and not path.is_dir():
        raise damaged(path, "or it is a DICOM file without an image")
    if not slices:
        raise InputError(
            f"{path} is a folder without readable DICOM images. Give the scan's own file, or use "
            "'brainseg batch' for a folder of scans."
        )
    chosen = _choose(path, _series_among(slices), series)
    for file in (file for file, header in headers.items() if header is None):
        _refuse_if_part_of(chosen[0], file)
    if "MOSAIC" in chosen[0].tags["image_type"]:
        raise InputError(f"{path} is a Siemens mosaic. Convert it with dcm2niix first.")
    volumes = _volumes_among(chosen)
    request.check_count(len(volumes))
    stack = volumes[int(request.volume or 0)]
    Request(request.name).check((*stack[0].size[:2], sum(part.size[2] for part in stack)))
    image = _read_stack(path, stack)
    return image if stack[0].is_placed else noted(image, NO_ORIENTATION)


@contextmanager
def _readable(paths: Sequence[Path]) -> Iterator[list[Path]]:
    if all(map(is_utf8, paths)):
        yield list(paths)
    else:
        with under_names({str(n): path for n, path in enumerate(paths)}) as folder:
            yield [folder / str(n) for n in range(len(paths))]


def _read_header(path: Path) -> Slice | None:
    try:
        with _readable([path]) as (alias,):
            reader = reader_for(alias, "GDCMImageIO")
    except RuntimeError:
        return None
    tags = {
        name: reader.GetMetaData(tag).strip(" \0") if reader.HasMetaDataKey(tag) else ""
        for name, tag in _TAGS.items()
    }
    return Slice(path, reader.GetSize(), reader.GetOrigin(), reader.GetDirection(), tags)


def _refuse_if_part_of(member: Slice, unreadable: Path) -> None:
    """Reports and DICOMDIR are strays, but a broken slice of the series is not."""
    start = first_bytes(unreadable, 1 << 16)
    kind, series = (
        member.tags[tag].encode(errors="replace") for tag in ("sop_class", "series_uid")
    )
    if kind and series and kind in start[:512] and series in start:
        raise damaged(unreadable)


def _series_among(slices: list[Slice]) -> list[list[Slice]]:
    """Groups that share a series, a size and a direction. Copies of a file count once."""
    placed = [part for part in slices if part.is_placed and not part.is_screen_capture] or slices
    unique = {(p.tags["series_uid"], p.tags["instance_uid"], p.origin, p.order): p for p in placed}
    groups: list[list[Slice]] = []
    for part in unique.values():
        for group in groups:
            first = group[0]
            alike = first.tags["series_uid"] == part.tags["series_uid"] and first.size == part.size
            if alike and np.abs(np.subtract(first.direction, part.direction)).max() < 0.01:
                group.append(part)
                break
        else:
            groups.append([part])
    # Some scanners file a single overview picture under the series that it shows.
    stacks = {group[0].tags["series_uid"] for group in groups if len(group) > 1}
    groups = [g for g in groups if len(g) > 1 or g[0].tags["series_uid"] not in stacks]
    return sorted(groups, key=lambda g: (g[0].tags["series_number"].zfill(12), str(g[0].path)))


def _choose(folder: Path, groups: list[list[Slice]], wanted: str | int | None) -> list[Slice]:
    numbers = [group[0].tags["series_number"] for group in groups]
    if not all(numbers) or len(set(numbers)) < len(numbers):
        numbers = [f"{number or 0}.{n}" for n, number in enumerate(numbers, 1)]
    matches = [
        group
        for number, group in zip(numbers, groups, strict=True)
        if wanted is None
        or str(wanted) in (number, group[0].tags["series_uid"], group[0].tags["description"])
    ]
    if len(matches) == 1:
        return matches[0]
    listing = "".join(
        f"\n  {number}: {group[0].tags['description'] or 'no description'}, "
        f"{sum(part.size[2] for part in group)} slices of {group[0].size[0]} × {group[0].size[1]}"
        for number, group in zip(numbers, groups, strict=True)
    )
    problem = f"holds {len(groups)} DICOM series" if matches else f"has no series {wanted!r}"
    raise InputError(
        f"{folder} {problem}. Choose one with --series NUMBER, or "
        f"read_scan(path, series=NUMBER):{listing}"
    )


def _volumes_among(series: list[Slice]) -> list[list[Slice]]:
    """Stacks in the order of their normal. Files in the same place go to different stacks."""
    if not series[0].is_placed:
        return [sorted(series, key=lambda part: part.order)]
    if series[0].size[2] > 1:
        return [[part] for part in sorted(series, key=lambda part: part.order)]
    normal = np.reshape(series[0].direction, (3, 3))[:, 2]
    places: dict[float, list[Slice]] = defaultdict(list)
    place = -np.inf
    for height, n in sorted((float(normal @ part.origin), n) for n, part in enumerate(series)):
        place = height if height - place > _SAME_PLACE_MM else place
        places[place].append(series[n])
    columns = [sorted(parts, key=lambda part: part.order) for parts in places.values()]
    if len({len(column) for column in columns}) > 1:
        raise InputError(
            f"The DICOM series in {series[0].path.parent} has more images in some places than in "
            "others: slices are missing or doubled. Copy or export it again."
        )
    return [list(stack) for stack in zip(*columns, strict=True)]


def _read_stack(folder: Path, stack: list[Slice]) -> sitk.Image:
    step = _step_between(folder, stack) if len(stack) > 1 and stack[0].is_placed else None
    images = [_read_pixels(part) for part in stack]
    if len(images) == 1:
        return images[0]
    # Each slice may have a slope and an intercept of its own, and so its own number type.
    voxels = np.concatenate([sitk.GetArrayViewFromImage(image) for image in images])
    first = images[0]
    spacing, direction = list(first.GetSpacing()), np.reshape(first.GetDirection(), (3, 3))
    if step is not None:
        spacing[2] = float(np.linalg.norm(step))
        if np.abs(step / spacing[2] - direction[:, 2]).max() > 1e-3:  # a tilted stack
            direction[:, 2] = step / spacing[2]
    image = sitk.GetImageFromArray(voxels, isVector=voxels.ndim == 4)
    image.SetOrigin(first.GetOrigin())
    image.SetSpacing(spacing)
    image.SetDirection(direction.ravel().tolist())
    return image


def _step_between(folder: Path, stack: list[Slice]) -> np.ndarray:
    steps = np.diff([part.origin for part in stack], axis=0)
    gaps = np.linalg.norm(steps, axis=1)
    if np.ptp(gaps) > 0.2 * np.median(gaps):
        raise InputError(
            f"The DICOM slices in {folder} lie {gaps.min():.3g} to {gaps.max():.3g} mm apart, so "
            "some are missing or corrupt. Copy or export the whole series again."
        )
    return np.asarray(steps.mean(axis=0))


def _read_pixels(part: Slice) -> sitk.Image:
    try:
        with _readable([part.path]) as (alias,):
            return sitk.ReadImage(str(alias), imageIO="GDCMImageIO")
    except RuntimeError as error:
        raise damaged(part.path) from error
