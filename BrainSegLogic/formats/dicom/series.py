"""Sorts frames into series, and a series into volumes."""

from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ...errors import InputError
from ..files import printable
from ..selection import Selection
from .frames import COMPONENTS, Frame

_SAME_PLACE_MM = 0.01
_TRAITS: tuple[Callable[[Frame], str], ...] = (
    lambda frame: frame.component,
    lambda frame: f"time point {frame.order.time_point:g}",
    lambda frame: f"echo {frame.order.echo:g}",
    lambda frame: f"echo time {frame.order.echo_ms:g} ms",
    lambda frame: f"inversion time {frame.order.inversion_ms:g} ms",
    lambda frame: f"b = {frame.order.b_value:g}",
)
_LAST_RESORTS: tuple[Callable[[Frame], str], ...] = (
    lambda frame: printable(" ".join(frame.image_type)),
    lambda frame: f"acquisition {frame.order.acquisition:g}",
)


def choose_series(path: Path, frames: list[Frame], selection: Selection) -> list[Frame]:
    groups, wanted = _series_among(frames), selection.series
    numbers = [group[0].series.number for group in groups]
    if not all(numbers) or len(set(numbers)) < len(numbers):
        numbers = [f"{number or 0}.{n}" for n, number in enumerate(numbers, 1)]
    matches = [
        group
        for number, group in zip(numbers, groups, strict=True)
        if wanted is None
        or str(wanted) in (number, group[0].series.uid, group[0].series.description)
    ]
    if len(matches) == 1:
        return matches[0]
    listing = "".join(
        f"\n  {number}: {printable(group[0].series.description) or 'no description'}, "
        f"{len(group)} slices of {group[0].size[0]} × {group[0].size[1]}"
        for number, group in zip(numbers, groups, strict=True)
    )
    problem = f"holds {len(groups)} DICOM series" if matches else f"has no series {wanted!r}"
    raise InputError(f"{path} {problem}. {selection.advice('series', 'NUMBER')}:{listing}")


def volumes_among(path: Path, series: list[Frame]) -> list[list[Frame]]:
    """Stacks in the order of their normal, those of the magnitude first."""
    parts = ([frame for frame in series if frame.component == name] for name in COMPONENTS)
    return [stack for frames in parts if frames for stack in _stacks_among(path, frames)]


def names_of(volumes: list[list[Frame]]) -> list[str]:
    """Each volume by what sets it apart from the others."""
    firsts = [stack[0] for stack in volumes]
    traits = [trait for trait in _TRAITS if len(set(map(trait, firsts))) > 1]
    for trait in _LAST_RESORTS:
        told_apart = {tuple(each(frame) for each in traits) for frame in firsts}
        if len(told_apart) < len(firsts) and len(set(map(trait, firsts))) > 1:
            traits.append(trait)
    return [", ".join(trait(frame) for trait in traits) or "a repetition" for frame in firsts]


def _series_among(frames: list[Frame]) -> list[list[Frame]]:
    """Groups that share a series, a size and a direction. Copies of a file count once."""
    placed = [frame for frame in frames if frame.is_placed]
    frames = [frame for frame in placed if not frame.is_by_product] or placed or frames
    unique = {(f.series.uid, f.instance_uid, f.origin, f.component, f.order): f for f in frames}
    groups: list[list[Frame]] = []
    for frame in unique.values():
        group = next((group for group in groups if _alike(group[0], frame)), None)
        if group is None:
            groups.append([frame])
        else:
            group.append(frame)
    # Some scanners file a single overview picture under the series that it shows.
    stacks = {group[0].series.uid for group in groups if len(group) > 1}
    groups = [group for group in groups if len(group) > 1 or group[0].series.uid not in stacks]
    return sorted(groups, key=lambda g: (g[0].series.number.zfill(12), g[0].source.name))


def _alike(one: Frame, other: Frame) -> bool:
    if (one.series.uid, one.size) != (other.series.uid, other.size):
        return False
    return one.axes == other.axes or np.abs(one.directions - other.directions).max() < 0.01


def _stacks_among(path: Path, frames: list[Frame]) -> list[list[Frame]]:
    """Frames in the same place go to different stacks."""
    if not frames[0].is_placed:
        by_echo = defaultdict(list)
        for frame in sorted(frames, key=lambda frame: frame.order):
            by_echo[frame.order.time_point, frame.order.echo].append(frame)
        return list(by_echo.values())
    heights = np.array([frame.origin for frame in frames]) @ frames[0].directions[:, 2]
    places: dict[float, list[Frame]] = defaultdict(list)
    place = -np.inf
    for n in np.argsort(heights):
        place = heights[n] if heights[n] - place > _SAME_PLACE_MM else place
        places[place].append(frames[n])
    columns = [sorted(column, key=lambda frame: frame.order) for column in places.values()]
    echoes = {tuple(frame.order.echo for frame in column) for column in columns}
    if len({len(column) for column in columns}) > 1 or (len(echoes) > 1 and len(columns[0]) > 1):
        raise InputError(
            f"The DICOM series in {path} has more images in some places than in others: slices "
            "are missing or doubled. Copy or export it again."
        )
    return [list(stack) for stack in zip(*columns, strict=True)]
