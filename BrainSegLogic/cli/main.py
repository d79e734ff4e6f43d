"""Arguments and exit status of the brainseg command."""

import argparse
import atexit
import gc
import io
import os
import re
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError
from ..model.options import Option
from ..runtime.limits import LIBRARY_THREAD_VARIABLES, thread_count
from ..version import VERSION
from .wildcards import matches_of, only_match_of

DONE, SOME_FAILED, REFUSED, INTERRUPTED = 0, 1, 2, 130
_SECOND_SUFFIXES = ("FLAIR", "T2w")


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a file name must not break a message
            stream.reconfigure(errors="backslashreplace")
    options = _parser().parse_args(arguments)
    if arguments is None:  # the process is ours
        # The imports make countless objects that live for ever: searching them for cycles,
        # again and again and once more at the exit, is a good part of a short run.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    try:
        if arguments is None:  # else the libraries start a thread for each core of the machine
            for name in LIBRARY_THREAD_VARIABLES:
                os.environ.setdefault(name, str(thread_count()))
        with _ending_like_ctrl_c():
            return _run(options)
    except InputError as error:
        print(f"brainseg: {error}", file=sys.stderr)
        return REFUSED
    except MemoryError:
        print("brainseg: out of memory. Crop or downsample the scan.", file=sys.stderr)
        return REFUSED
    except KeyboardInterrupt:
        resume = " The same command resumes the batch." if options.command == "batch" else ""
        print(f"brainseg: interrupted.{resume}", file=sys.stderr)
        return INTERRUPTED


@contextmanager
def _ending_like_ctrl_c() -> Iterator[None]:
    """A queueing system ends a job with SIGTERM, which would skip all tidying up."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _run(options: argparse.Namespace) -> int:
    # Imported late, so that --help answers at once.
    if options.command == "methods":
        from .listing import methods_text

        print(methods_text())
        return DONE

    from ..model.inputs import Inputs
    from ..pipeline import Settings
    from ..runtime.shipped import sample_head
    from .single import segment_to_folder

    if options.command == "demo":
        segment_to_folder(Inputs(sample_head()), options.output, Settings.check("auto", {}))
        return DONE

    settings = Settings.check(options.method, dict(options.set))
    if options.command == "batch":
        from ..batch.job import Recipe
        from .batch import segment_batch

        recipe = Recipe(
            settings.method.name,
            settings.values,
            options.maps,
            options.series,
            options.volume,
            _costly_parts(options),
        )
        inputs = [path for pattern in options.inputs for path in matches_of(pattern)]
        all_ok = segment_batch(
            inputs, options.output, recipe, options.jobs, options.scheduler, options.second
        )
        return DONE if all_ok else SOME_FAILED

    given = (
        options.mask,
        options.reference,
        options.second,
        options.lesions,
        options.white_lesions,
    )
    mask, reference, second, lesions, white_lesions = (
        path and only_match_of(path) for path in given
    )
    segment_to_folder(
        Inputs(only_match_of(options.scan), mask, reference, second, lesions, white_lesions),
        options.output,
        settings,
        series=options.series,
        volume=options.volume,
        mapping=options.reference_labels,
        with_maps=options.maps,
        options=_costly_parts(options),
    )
    return DONE


def _costly_parts(options: argparse.Namespace) -> Option:
    parts = Option.NONE if options.no_cortex else Option.CORTEX
    if options.mni:
        parts |= Option.MNI
    if options.meshes:
        parts |= Option.MESHES
    return parts


def _mapping(text: str) -> dict[int, str]:
    mapping: dict[int, str] = {}
    for entry in text.strip(", ").split(","):
        found = re.fullmatch(r"\s*(-?\d+)\s*=\s*(\w+)\s*", entry)
        if not found:
            raise argparse.ArgumentTypeError(f"{entry!r} is not of the form 10=CSF")
        if mapping.setdefault(int(found[1]), found[2]) != found[2]:
            raise argparse.ArgumentTypeError(f"{found[1]} is given two tissues")
    return mapping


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


def _parser() -> argparse.ArgumentParser:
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
        type=Path,
        default=Path("brainseg-demo"),
        metavar="DIR",
        help="folder for the results (default: brainseg-demo)",
    )
    commands.add_parser("methods", help="list the methods and their parameters")

    segment = commands.add_parser("segment", help="segment one scan")
    segment.add_argument(
        "scan",
        type=Path,
        metavar="SCAN",
        help="a head or a stripped brain: a file, or a DICOM folder or zip",
    )
    _add_shared_options(segment)
    segment.add_argument("--mask", type=Path, metavar="FILE", help="label exactly these voxels")
    segment.add_argument(
        "--second",
        type=Path,
        metavar="FILE",
        help="a FLAIR or T2 of the same person, to read the lesions from",
    )
    segment.add_argument(
        "--lesions", type=Path, metavar="FILE", help="your own mask of lesions, which get no tissue"
    )
    segment.add_argument(
        "--white-lesions",
        type=Path,
        metavar="FILE",
        help="your own mask of white matter lesions, which count as those, and as white matter",
    )
    segment.add_argument(
        "--reference",
        type=Path,
        metavar="FILE",
        help="labels to score against: 1 CSF, 2 GM, 3 WM, or FreeSurfer's",
    )
    segment.add_argument(
        "--reference-labels",
        type=_mapping,
        metavar="N=TISSUE,...",
        help="the reference's own numbers, such as 10=CSF,150=GM,250=WM; FreeSurfer's need none",
    )

    batch = commands.add_parser("batch", help="segment many scans; run it again to resume")
    batch.add_argument(
        "inputs", type=Path, nargs="+", metavar="INPUT", help="files, folders or a BIDS data set"
    )
    _add_shared_options(batch)
    batch.add_argument(
        "--second",
        type=_suffix,
        metavar="SUFFIX",
        help="FLAIR or T2w: read each T1's lesions from that scan of its BIDS session",
    )
    batch.add_argument(
        "--jobs",
        type=_count,
        metavar="N",
        help="scans at a time (default: one per core, as far as memory allows)",
    )
    batch.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on this Dask cluster, over a shared file system"
    )
    return parser


def _add_shared_options(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "-o", "--output", type=Path, required=True, metavar="DIR", help="folder for the results"
    )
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
        "--series",
        metavar="NUMBER",
        help="the DICOM series to read: its number, description or UID",
    )
    command.add_argument(
        "--volume", type=int, metavar="N", help="the time point or echo to read, from 0"
    )
