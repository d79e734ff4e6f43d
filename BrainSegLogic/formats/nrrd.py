"""NRRD. ITK reads the voxels, through a tidy copy of the header that has only plain names."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import SimpleITK as sitk

from ..imaging.views import view_of
from .files import printable, suffix_of
from .integrity import about_surplus, damaged
from .notes import NO_ORIENTATION, noted
from .scratch import under_names
from .segments import SEGMENT_KEY
from .selection import Selection
from .text_headers import data_files, header_lines, numbered_names

_FIELD = re.compile(r"([A-Za-z ]+?) *:(?!=)\s*(.*)")
_PATIENT_SPACE = re.compile(r"(ras|las|lps)t?|(right|left)\W?(anterior|posterior).*|scanner.*")
_MOST_AXES = 5


@dataclass(frozen=True)
class _Header:
    fields: dict[str, str]  # without spaces in their names, which NRRD allows
    files: list[Path]
    axes_per_file: str
    lines_before_data: int  # of a header that has its voxels attached
    bytes_before_data: int
    segment_fields: dict[str, str]


def read_nrrd(path: Path, selection: Selection) -> sitk.Image:
    header = _read_header(path)
    aliases = {f"{n}.data": file for n, file in enumerate(header.files)}
    with under_names(aliases) as folder:
        (folder / "image.nhdr").write_bytes(_tidy_text(header, list(aliases)))
        reader = sitk.ImageFileReader()
        reader.SetImageIO("NrrdImageIO")
        reader.SetFileName(str(folder / "image.nhdr"))
        reader.ReadImageInformation()
        channels = reader.GetNumberOfComponents()
        if header.segment_fields:  # the channels are layers of overlapping segments
            selection = replace(selection, most_volumes=channels)
        selection.check(reader.GetSize(), channels)
        image = reader.Execute()
    for key, value in header.segment_fields.items():
        image.SetMetaData(key, printable(value))
    if header.fields.get("encoding") == "raw" and "byteskip" not in header.fields:
        stored = sum(file.stat().st_size for file in header.files)
        stated = view_of(image).nbytes
        noted(image, *about_surplus(stated, stored - stated - header.bytes_before_data))
    space = header.fields.get("space", "").lower()
    is_oriented = _PATIENT_SPACE.fullmatch(space) and "spacedirections" in header.fields
    return image if is_oriented else noted(image, NO_ORIENTATION)


def nrrd_data_files(path: Path) -> list[Path]:
    return _read_header(path).files


def _read_header(path: Path) -> _Header:
    lines = header_lines(path)
    if not next(lines, ("", 0))[0].startswith("NRRD"):
        raise damaged(path, "it has no NRRD header")
    fields, count, is_detached = {}, 1, _is_detached(path)
    segments, length = dict[str, str](), 0
    for line, end in lines:
        count, length = count + 1, end
        if not line and not is_detached:  # the voxels follow
            break
        if found := _FIELD.fullmatch(line):
            fields[found[1].replace(" ", "").lower()] = found[2]
            if fields.get("datafile", "").split()[:1] == ["LIST"]:
                names, axes = (
                    (name for name, _ in lines if name),
                    fields.pop("datafile")[4:].strip(),
                )
                return _checked(
                    path, _Header(fields, data_files(path, names), axes, 0, 0, segments)
                )
        elif SEGMENT_KEY.fullmatch(key := line.partition(":=")[0]):
            segments[key] = line.partition(":=")[2]
        elif line and not line.startswith("#") and ":=" not in line:
            raise damaged(path, f"line {count} of its header makes no sense")
    name = fields.pop("datafile", None)
    if name is None:
        return _checked(path, _Header(fields, [path], "", count, length, segments))
    numbered, axes = numbered_names(name) or ([name], "")
    return _checked(path, _Header(fields, data_files(path, numbered), axes, 0, 0, segments))


def _is_detached(path: Path) -> bool:
    lines = (line for line, _ in header_lines(path))
    return suffix_of(path) == ".nhdr" and any(re.match("data ?file *:", line) for line in lines)


def _checked(path: Path, header: _Header) -> _Header:
    dimension, skip = header.fields.get("dimension", ""), header.fields.get("lineskip", "0")
    if not (dimension.isdecimal() and int(dimension) <= _MOST_AXES and skip.isdecimal()):
        raise damaged(path, "its header makes no sense")
    return header


def _tidy_text(header: _Header, names: list[str]) -> bytes:
    skip = header.lines_before_data + int(header.fields.get("lineskip", "0"))
    fields = header.fields | {"lineskip": str(skip)}
    fields["datafile"] = f"LIST {header.axes_per_file}".strip() if names[1:] else names[0]
    lines = ["NRRD0005", *(f"{key}: {value}" for key, value in fields.items())]
    return "\n".join([*lines, *(names if names[1:] else []), ""]).encode("ascii", "replace")
