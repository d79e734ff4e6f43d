"""The arguments of the brainseg command."""

import argparse
import re
from pathlib import Path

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


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="brainseg",
        description="Segment a brain MRI into tissues, structures, parcels and lesions.",
        epilog="Research software, not a medical device.",
    )
    parser.add_argument("--version", action="version", version=f"brainseg {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True)

    demo = commands.add_parser("demo", help="segment the sample head")
    demo.add_argument(
        "-o",
        "--output",
        type=_path,
        metavar="DIR",
        help="folder for the results (default: brainseg-demo, or brainseg-demo-change)",
    )
    demo.add_argument(
        "--change", action="store_true", help="compare it with a drawn later visit instead"
    )
    commands.add_parser("methods", help="list the methods and their parameters")

    segment = commands.add_parser("segment", help="segment one scan")
    segment.add_argument(
        "scan",
        type=_path,
        metavar="SCAN",
        help="a head or a stripped brain: a file, or a DICOM folder or zip",
    )
    _add_shared_options(segment)
    segment.add_argument(
        "--age", metavar="YEARS", help="for the centiles (default: as the scan's files say)"
    )
    segment.add_argument("--sex", metavar="F|M", help="likewise")
    segment.add_argument("--mask", type=_path, metavar="FILE", help="label exactly these voxels")
    segment.add_argument(
        "--second",
        type=_path,
        metavar="FILE",
        help="a FLAIR or T2 of the same person, to read the lesions from",
    )
    segment.add_argument("--second-series", type=_given, metavar="NUMBER", help="its --series")
    segment.add_argument("--second-volume", type=int, metavar="N", help="its --volume")
    segment.add_argument(
        "--lesions",
        type=_path,
        metavar="FILE",
        help="your own mask of lesions, which get no tissue",
    )
    segment.add_argument(
        "--white-lesions",
        type=_path,
        metavar="FILE",
        help="your own mask of white matter lesions, which count as those, and as white matter",
    )
    segment.add_argument(
        "--reference",
        type=_path,
        metavar="FILE",
        help="labels to score against: 1 CSF, 2 GM, 3 WM, or FreeSurfer's",
    )
    segment.add_argument(
        "--reference-labels",
        type=_mapping,
        metavar="N=TISSUE,...",
        help="the reference's own numbers, such as 10=CSF,150=GM,250=WM; FreeSurfer's need none",
    )

    change = commands.add_parser("change", help="measure what has changed between two visits")
    change.add_argument(
        "before", type=_path, metavar="BEFORE", help="the earlier scan, best a whole head"
    )
    change.add_argument(
        "after", type=_path, metavar="AFTER", help="the later one, in the same contrast"
    )
    _add_output(change)
    change.add_argument(
        "--second",
        type=_path,
        nargs=2,
        metavar=("BEFORE", "AFTER"),
        help="a FLAIR or T2 of each visit, to compare the lesions in",
    )
    change.add_argument(
        "--days",
        type=float,
        metavar="N",
        help="the interval, for figures per year (default: by the scans' dates)",
    )
    _add_choices(change)

    batch = commands.add_parser("batch", help="segment many scans; run it again to resume")
    batch.add_argument(
        "inputs", type=_path, nargs="+", metavar="INPUT", help="files, folders or a BIDS data set"
    )
    _add_shared_options(batch)
    batch.add_argument(
        "--second",
        type=_suffix,
        metavar="SUFFIX",
        help="FLAIR or T2w: read each T1's lesions from that scan of its BIDS session",
    )
    for flag in ("--mask", "--lesions", "--white-lesions"):
        batch.add_argument(
            flag,
            type=_given,
            metavar="PATTERN",
            help="as for segment; the path may hold {folder}, {name}, {subject}, {session} and *",
        )
    batch.add_argument(
        "--change",
        action="store_true",
        help="also compare each BIDS subject's later sessions with the first",
    )
    batch.add_argument(
        "--participants",
        type=_path,
        metavar="TABLE",
        help="a CSV or TSV with the people's age, sex and more, in addition to those of BIDS",
    )
    batch.add_argument(
        "--jobs",
        type=_count,
        metavar="N",
        help="scans at a time (default: one per core, as far as memory allows)",
    )
    batch.add_argument(
        "--scheduler",
        type=_given,
        metavar="ADDRESS",
        help="run on this Dask cluster, over a shared file system",
    )

    norms = commands.add_parser("norms", help="make a reference from your own healthy people")
    norms.add_argument(
        "cohort",
        type=_path,
        metavar="COHORT_CSV",
        help="a batch's cohort.csv, with their rows alone",
    )
    norms.add_argument(
        "-o", "--output", type=_path, required=True, metavar="FILE", help="the reference to write"
    )
    norms.add_argument("--name", help="what reports call it (default: the file's name)")
    return parser


def _add_output(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "-o", "--output", type=_path, required=True, metavar="DIR", help="folder for the results"
    )


def _add_shared_options(command: argparse.ArgumentParser) -> None:
    _add_output(command)
    command.add_argument(
        "--method", default="auto", metavar="NAME", help="see 'brainseg methods' (default: auto)"
    )
    command.add_argument(
        "--set",
        type=_setting,
        action="append",
        default=[],
        metavar="name=value",
        help="a parameter that 'brainseg methods' lists; may be repeated",
    )
    command.add_argument(
        "--maps", action="store_true", help="also write the fraction maps and the corrected scan"
    )
    command.add_argument(
        "--no-cortex", action="store_true", help="leave out the cortex's parcels and thickness"
    )
    command.add_argument(
        "--mni", action="store_true", help="also write the tissues in MNI space, and the transforms"
    )
    command.add_argument(
        "--meshes", action="store_true", help="also write surfaces, as STL and GIFTI"
    )
    command.add_argument(
        "--norms",
        type=_given,
        metavar="FILE",
        help="rank against this reference, made by 'brainseg norms'",
    )
    command.add_argument("--pdf", action="store_true", help="also write report.pdf")
    command.add_argument(
        "--dicom",
        action="store_true",
        help="for a DICOM scan: also write a Segmentation, the measurements and the PDF as DICOM",
    )
    _add_choices(command)


def _add_choices(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--series",
        type=_given,
        metavar="NUMBER",
        help="the DICOM series to read: its number, description or UID",
    )
    command.add_argument(
        "--volume", type=int, metavar="N", help="the time point or echo to read, from 0"
    )
