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

from ..errors import InputError
from ..options import Option, handed_on
from ..runtime.limits import LIBRARY_THREAD_VARIABLES, thread_count
from .arguments import make_parser
from .streams import forgiving_streams
from .wildcards import matches_of, only_match_of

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

        scans = [only_match_of(path) for path in (options.before, options.after)]
        seconds = options.second and list(map(only_match_of, options.second))
        change_to_folder(
            scans, seconds, options.output, options.days, options.series, options.volume
        )
        return DONE
    if options.command == "demo" and options.change:
        from .change import drawn_change_to_folder

        drawn_change_to_folder(options.output or Path("brainseg-demo-change"))
        return DONE

    from ..inputs import MASK_ROLES, Inputs
    from ..normative.model import read_norms
    from ..origin import stated_person
    from ..pipeline import Settings
    from ..runtime.shipped import sample_head
    from .single import segment_to_folder

    if options.command == "demo":
        segment_to_folder(
            Inputs(sample_head()),
            options.output or Path("brainseg-demo"),
            Settings.check("auto", {}),
        )
        return DONE

    settings = Settings.check(options.method, dict(options.set))
    norms = None if options.norms is None else read_norms(options.norms)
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
            norms,
            options.participants and options.participants.absolute(),
        )
        inputs = [path for pattern in options.inputs for path in matches_of(pattern)]
        all_ok = segment_batch(
            inputs,
            options.output,
            recipe,
            options.jobs,
            options.scheduler,
            options.second,
            options.change,
            {role: getattr(options, role) for role in MASK_ROLES if getattr(options, role)},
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
        second_series=options.second_series,
        second_volume=options.second_volume,
        mapping=options.reference_labels,
        with_maps=options.maps,
        options=_costly_parts(options),
        person=stated_person(options.age, options.sex),
        norms=norms,
    )
    return DONE


def _costly_parts(options: argparse.Namespace) -> Option:
    parts = Option.NONE if options.no_cortex else Option.CORTEX
    if options.mni:
        parts |= Option.MNI
    if options.meshes:
        parts |= Option.MESHES
    return parts | handed_on(options.pdf, options.dicom)
