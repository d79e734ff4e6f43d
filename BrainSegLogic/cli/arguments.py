"""The arguments of the brainseg command, with the wildcards that Windows leaves to a program."""

import argparse
import glob
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..version import VERSION

_SECOND_SUFFIXES = ("FLAIR", "T2w")


def _mapping(text: str) -> dict[int, str]:
    mapping: dict[int, str] = {}
    for entry in text.strip(", ").split(","):
        found = re.fullmatch(r"\s*(-?\d+)\s*=\s*(\w+)\s*", entry)
        if not found:
            raise argparse.ArgumentTypeError(f"{entry!r} is not of the form 10=CSF")
        if mapping.setdefault(int(found[1]), found[2]) != found[2]:
            raise argparse.ArgumentTypeError(f"{found[1]} is given two tissues")
    return mapping


def _given(text: str) -> str:
    if not text:  # as a path, it would mean the current folder
        raise argparse.ArgumentTypeError("it is empty, as when a variable is not set")
    return text


def _path(text: str) -> Path:
    return Path(_given(text))


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1")
    return int(text)


def _days(text: str) -> float | list[float]:
    try:
        return [float(each) for each in text.split(",")] if "," in text else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form 730, or 365,730") from None


def _suffix(text: str) -> str:
    for suffix in _SECOND_SUFFIXES:
        if text.casefold() == suffix.casefold():
            return suffix
    raise argparse.ArgumentTypeError(
        f"{text!r} is not the BIDS suffix of a second scan: give {' or '.join(_SECOND_SUFFIXES)}"
    )


def _setting(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form name=value")
    return name.strip(), value


# Each argument with the name of its value, if it takes one; then its help, and what else it needs.
Arguments = dict[str, str | tuple[str, dict[str, Any]]]
_TYPES: dict[str, Callable[[str], object]] = {
    **dict.fromkeys(("FILE", "DIR", "TABLE", "SCAN", "VISIT", "INPUT", "COHORT_CSV"), _path),
    **dict.fromkeys(("NUMBER", "PATTERN", "ADDRESS"), _given),
    **{"N": int, "N=TISSUE,...": _mapping, "SUFFIX": _suffix, "name=value": _setting},
}
_OUTPUT: Arguments = {"-o --output DIR": ("folder for the results", {"required": True})}
_CHOICES: Arguments = {
    "--series NUMBER": "the DICOM series to read: its number, description or UID",
    "--volume N": "the time point or echo to read, from 0",
}
_SECOND_CHOICES: Arguments = {
    "--second-series NUMBER": "the --series of --second",
    "--second-volume N": "its --volume",
}
_OF_ANY_RUN: Arguments = {
    **_OUTPUT,
    "--method NAME": ("see 'brainseg methods' (default: auto)", {"default": "auto"}),
    "--set name=value": (
        "a parameter that 'brainseg methods' lists; may be repeated",
        {"action": "append", "default": []},
    ),
    "--maps": "also write the fraction maps and the corrected scan",
    "--no-cortex": "leave out the cortex's parcels and thickness",
    "--mni": "also write the tissues in MNI space, and the transforms",
    "--meshes": "also write meshes for printing and viewing, as STL and GIFTI",
    "--surfaces": "also make the folder a FreeSurfer subject, with surfaces and their labels",
    "--atlas FILE": (
        "also measure the regions of these labels in MNI space, or of this annotation on "
        "fsaverage; may be repeated",
        {"action": "append", "default": []},
    ),
    "--norms FILE": ("rank against this reference, made by 'brainseg norms'", {"type": _given}),
    "--pdf": "also write report.pdf",
    "--dicom": "for a DICOM scan: also write a Segmentation, the measurements and the PDF as DICOM",
    **_CHOICES,
}
_DEMO: Arguments = {
    "-o --output DIR": "folder for the results (default: brainseg-demo, or brainseg-demo-change)",
    "--change": "compare it with a drawn later visit instead",
}
_SEGMENT: Arguments = {
    "scan SCAN": "a head or a stripped brain: a file, or a DICOM folder or zip",
    **_OF_ANY_RUN,
    "--age YEARS": "for the centiles (default: as the scan's files say)",
    "--sex F|M": "likewise",
    "--mask FILE": "label exactly these voxels",
    "--second FILE": "a FLAIR or T2 of the same person, to read the lesions from",
    **_SECOND_CHOICES,
    "--lesions FILE": "your own mask of lesions, which get no tissue",
    "--white-lesions FILE": (
        "your own mask of white matter lesions, which count as those, and as white matter"
    ),
    "--reference FILE": "labels to score against: 1 CSF, 2 GM, 3 WM, or FreeSurfer's",
    "--reference-labels N=TISSUE,...": (
        "the reference's own numbers, such as 10=CSF,150=GM,250=WM; FreeSurfer's need none"
    ),
}
_CHANGE: Arguments = {
    "visits VISIT": (
        "two or more scans of one person and contrast, best whole heads, the earliest first",
        {"nargs": "*"},
    ),
    **_OUTPUT,
    "--second FILE": ("a FLAIR or T2 of each visit, to compare the lesions in", {"nargs": "+"}),
    "--days N[,N]...": (
        "from the first visit to each of the others, for figures per year (default: by the dates)",
        {"type": _days},
    ),
    "--pdf": "also write report.pdf",
    **_CHOICES,
    **_SECOND_CHOICES,
}
_BATCH: Arguments = {
    "inputs INPUT": ("files, folders or a BIDS data set", {"nargs": "+"}),
    **_OF_ANY_RUN,
    "--second SUFFIX": "FLAIR or T2w: read each T1's lesions from that scan of its BIDS session",
    **dict.fromkeys(
        ("--mask PATTERN", "--lesions PATTERN", "--white-lesions PATTERN"),
        "as for segment; the path may hold {folder}, {name}, {subject}, {session} and *",
    ),
    "--change": "also compare each BIDS subject's later sessions with the first",
    "--participants TABLE": (
        "a CSV or TSV with the people's age, sex and more, in addition to those of BIDS"
    ),
    "--jobs N": (
        "scans at a time (default: one per core, as far as memory allows)",
        {"type": _count},
    ),
    "--scheduler ADDRESS": "run on this Dask cluster, over a shared file system",
}
_NORMS: Arguments = {
    "cohort COHORT_CSV": "a batch's cohort.csv, with their rows alone",
    "-o --output FILE": ("the reference to write", {"required": True}),
    "--name NAME": "what reports call it (default: the file's name)",
}
_COMMANDS: dict[str, tuple[str, Arguments]] = {
    "demo": ("segment the sample head", _DEMO),
    "methods": ("list the methods and their parameters", {}),
    "segment": ("segment one scan", _SEGMENT),
    "change": ("measure what has changed between visits", _CHANGE),
    "batch": ("segment many scans; run it again to resume", _BATCH),
    "norms": ("make a reference from your own healthy people", _NORMS),
}


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="brainseg",
        description="Segment a brain MRI into tissues, structures, parcels and lesions.",
        epilog="Research software, not a medical device.",
    )
    parser.add_argument("--version", action="version", version=f"brainseg {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, (purpose, arguments) in _COMMANDS.items():
        command = commands.add_parser(name, help=purpose)
        for usage, about in arguments.items():
            text, more = (about, {}) if isinstance(about, str) else about
            *flags, last = usage.split()
            if flags:
                more = {"metavar": last, "type": _TYPES.get(last, str)} | more
            command.add_argument(*flags or [last], help=text, **more or {"action": "store_true"})
    return parser


def matches_of(pattern: Path) -> list[Path]:
    """A path that exists, or matches nothing, stands for itself."""
    text = str(pattern)
    if os.path.lexists(pattern) or not {"*", "?"} & set(text):
        return [pattern]
    # Brackets are common in folder names on Windows, and no wildcard there.
    found = glob.glob(text.replace("[", "[[]"), recursive=True)
    return sorted(map(Path, found)) or [pattern]


def only_match_of(pattern: Path) -> Path:
    first, *others = matches_of(pattern)
    if others:
        raise InputError(
            f"{pattern} matches {len(others) + 1} files. Name one, or use 'brainseg batch'."
        )
    return first
