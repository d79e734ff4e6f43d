"""Runs the brainseg command, and gives its exit status."""

import argparse
import atexit
import gc
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..options import Option
from ..runtime.limits import LIBRARY_THREAD_VARIABLES, thread_count
from .arguments import make_parser, matches_of, only_match_of
from .streams import forgiving_streams

DONE, SOME_FAILED, REFUSED, INTERRUPTED = 0, 1, 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    with forgiving_streams():
        return _status_of(arguments)


def _status_of(arguments: Sequence[str] | None) -> int:
    options = make_parser().parse_args(arguments)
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

    if options.command == "norms":
        from .norms import norms_to_file

        norms_to_file(only_match_of(options.cohort), options.output, options.name)
        return DONE

    if options.command == "change":
        from .change import change_to_folder

        scans, seconds = (
            [path for pattern in patterns or () for path in matches_of(pattern)]
            for patterns in (options.visits, options.second)
        )
        if not scans:  # they follow the second scans
            seconds, scans = seconds[: len(seconds) // 2], seconds[len(seconds) // 2 :]
        change_to_folder(scans, seconds, options)
        return DONE
    if options.command == "demo" and options.change:
        from .change import drawn_change_to_folder

        drawn_change_to_folder(options.output or Path("brainseg-demo-change"))
        return DONE

    from ..options import names_of, options_of
    from ..request import CHOICES, IMAGES, Request
    from ..runtime.shipped import sample_head
    from .single import segment_to_folder

    if options.command == "demo":
        request = Request(options=Option.CORTEX).with_files(scan=sample_head())
        segment_to_folder(request, options.output or Path("brainseg-demo"))
        return DONE

    given: dict[str, Any] = vars(options) | {"cortex": not options.no_cortex}
    if options.no_cortex and (options.surfaces or options.atlas):
        raise InputError("--surfaces and --atlas measure the cortex. Leave out --no-cortex.")
    request = Request(
        **{name: given[name] for name in (*CHOICES, "reference_labels") if name in given},
        options=options_of(**{name: given[name] for name in names_of(Option.ALL)}),
    )
    request = request.with_method(options.method, dict(options.set)).with_norms(options.norms)
    request = request.with_atlases(path for each in options.atlas for path in matches_of(each))
    if options.command == "segment":
        paths = {role: only_match_of(given[role]) for role in IMAGES if given[role]}
        request = request.with_files(**paths).with_person(options.age, options.sex)
        segment_to_folder(request, options.output)
        return DONE

    from ..batch.job import Batch
    from .batch import segment_batch

    batch = Batch(request, request.read_norms())
    return DONE if segment_batch(batch, options) else SOME_FAILED
