"""Every step that leads to a network's weights."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

from BrainSegLogic import InputError
from BrainSegLogic.anatomy import flair_inputs, network
from BrainSegLogic.cortex import hemisphere
from BrainSegLogic.inference.weights import Weights, shipped_weights

from .anatomy.labelling import label
from .anatomy.symmetrising import symmetrised
from .anatomy.task import anatomy_lessons
from .fitting.loop import best_device, fit
from .fitting.recipe import Recipe, after
from .lesions.task import lesion_lessons
from .parcels.task import parcel_lessons
from .synthesis.heads import load_head

_ROOT = Path(__file__).resolve().parents[1]
_REFINING_PACE = 0.55
_SOURCES = {
    "lesion_masks": "white matter lesions, at 1 mm in MNI space",
    "strokes": "infarcts, likewise",
    "scans": "real T1 scans; for the anatomy, as `label` wrote them",
    "validation": "held-out files of the same kinds as the label maps and the scans",
}
# What each network learns from besides its label maps, and what the program expects of it.
_NETWORKS = {
    "anatomy": (anatomy_lessons, tuple(_SOURCES), network.DESCRIPTION),
    "lesions": (lesion_lessons, ("lesion_masks", "validation"), flair_inputs.DESCRIPTION),
    "parcels": (parcel_lessons, ("scans", "validation"), hemisphere.DESCRIPTION),
}


def _train(options: argparse.Namespace) -> Weights:
    lessons, kinds, _ = _NETWORKS[options.step]
    folders = {kind: getattr(options, kind) for kind in ("label_maps", *kinds)}
    sources = {kind: _files_in(folder) for kind, folder in folders.items() if folder}
    held_out = {path.name for path in sources.get("validation", [])}
    for kind in ("label_maps", "scans") & sources.keys():
        sources[kind] = [path for path in sources[kind] if path.name not in held_out]
    if not sources["label_maps"]:
        raise InputError("Every label map is also in the validation set, so none is left to learn.")
    earlier = options.start_from and Weights.read(options.start_from)
    pace = options.pace or (_REFINING_PACE if earlier else 1.0)
    recipe = Recipe(options.step, sources, options.steps, options.batch, pace, earlier)
    options.work.mkdir(parents=True, exist_ok=True)
    task = lessons(sources, options.work, earlier)
    limits = {"limits": (earlier or shipped_weights(options.step)).limits}
    task = replace(task, description={**task.description, **limits})
    return fit(task, recipe, options.work, options.device or best_device())


def _symmetrise(options: argparse.Namespace) -> Weights:
    heads = [load_head(path, options.work / "maps") for path in _files_in(options.label_maps)]
    return symmetrised(Weights.read(options.weights), heads)


def _describe(options: argparse.Namespace) -> Weights:
    old = Weights.read(options.weights)
    kept = {name: number for name, number in old.limits.items() if name not in options.drop}
    limits = {"limits": kept | dict(options.limit)}
    run = {"command": "describe", "limits": dict(options.limit), "dropped": options.drop}
    layout = {**_NETWORKS[options.network][2], **old.layout, **limits}
    return Weights(old.arrays, layout, after(old, run))


def _average(options: argparse.Namespace) -> Weights:
    last, other = map(Weights.read, options.weights)
    if other.sha256 not in (run.get("started_from") for run in last.recipe["runs"]):
        raise InputError(
            "Only weights that were refined from the second can be averaged with them."
        )
    arrays = {
        name: ((array.astype(float) + other.arrays[name]) / 2).astype(array.dtype)
        for name, array in last.arrays.items()
    }
    return Weights(arrays, last.layout, after(last, {"command": "average", "with": other.sha256}))


def _label(options: argparse.Namespace) -> None:
    for path in _files_in(options.scans):
        print(f"Wrote {label(path, options.output)}.", flush=True)


def _files_in(folder: Path) -> list[Path]:
    paths = sorted([*folder.rglob("*.nii*"), *folder.rglob("*.npz")])
    if not paths:
        raise InputError(f"{folder} holds no NIfTI files, and none that `label` wrote.")
    if len({path.name for path in paths}) < len(paths):
        raise InputError(f"Two files below {folder} have the same name. Rename one.")
    return paths


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def name_and_number(text: str) -> tuple[str, float]:
    name, number = text.split("=")
    return name, float(number)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("./run train", description=__doc__)
    steps = parser.add_subparsers(dest="step", required=True)

    def step(name: str, does: object, summary: str) -> argparse.ArgumentParser:
        added = steps.add_parser(name, help=summary, description=summary)
        added.add_argument("-o", "--output", type=Path, required=True)
        added.set_defaults(does=does)
        return added

    work = {"type": Path, "default": _ROOT / "training-work", "help": "for checkpoints and caches"}
    for name, (_, kinds, _) in _NETWORKS.items():
        add = step(name, _train, f"train the {name} network").add_argument
        add("label_maps", type=Path)
        for kind in kinds:
            add(f"--{kind.replace('_', '-')}", type=Path, help=_SOURCES[kind])
        add("--start-from", type=Path, help="weights to refine, instead of random ones")
        add("--steps", type=positive, default=10_000)
        add("--batch", type=positive, default=1, help="pairs of examples in a step")
        add("--pace", type=float, help=f"of learning: 1, and {_REFINING_PACE} for a refinement")
        add("--device", help="PyTorch's name for it; by default a GPU, if there is one")
        add("--work", **work)  # type: ignore[arg-type]
    step("label", _label, "label real T1 scans with the shipped weights").add_argument(
        "scans", type=Path
    )
    add = step("symmetrise", _symmetrise, "make anatomy weights symmetric").add_argument
    add("weights", type=Path)
    add("label_maps", type=Path)
    add("--work", **work)  # type: ignore[arg-type]
    add = step("average", _average, "average weights with earlier ones of theirs").add_argument
    add("weights", type=Path, nargs=2)
    add = step("describe", _describe, "set the limits that belong to weights").add_argument
    add("network", choices=_NETWORKS)
    add("weights", type=Path)
    add("--limit", type=name_and_number, action="append", default=[], metavar="NAME=NUMBER")
    add("--drop", action="append", default=[], metavar="NAME", help="a limit that is not read")
    return parser


def main(arguments: list[str] | None = None) -> None:
    options = _parser().parse_args(arguments)
    try:
        if weights := options.does(options):
            weights.write(options.output)
            print(f"Wrote {options.output}.")
    except InputError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
