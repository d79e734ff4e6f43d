"""Arguments and exit status of the brainseg command."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from ..errors import InputError
from ..version import VERSION

REFUSED, INTERRUPTED = 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        return _run(options)
    except InputError as error:
        print(f"brainseg: {error}", file=sys.stderr)
        return REFUSED
    except KeyboardInterrupt:
        print("brainseg: interrupted", file=sys.stderr)
        return INTERRUPTED


def _run(options: argparse.Namespace) -> int:
    # Imported late, so that --help answers at once.
    if options.command == "methods":
        from .listing import methods_text

        print(methods_text())
        return 0

    from ..shipped import sample_head
    from .single import segment_to_folder

    if options.command == "demo":
        segment_to_folder(sample_head(), options.output)
    else:
        segment_to_folder(
            options.scan,
            options.output,
            options.method,
            dict(options.set),
            options.mask,
            options.reference,
            options.maps,
        )
    return 0


def _setting(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form name=value")
    return name.strip(), value


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="brainseg",
        description="Segment a brain MRI into CSF, grey matter and white matter.",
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
    segment.add_argument("scan", type=Path, metavar="SCAN", help="a whole head or a stripped brain")
    _add_shared_options(segment)
    segment.add_argument("--mask", type=Path, metavar="FILE", help="label exactly these voxels")
    segment.add_argument(
        "--reference", type=Path, metavar="FILE", help="labels to score against: 1 CSF, 2 GM, 3 WM"
    )
    segment.add_argument(
        "--maps", action="store_true", help="also write the fraction maps and the corrected scan"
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
