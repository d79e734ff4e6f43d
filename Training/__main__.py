"""Train a network on drawings that are made from label maps, and write its weights."""

import argparse
import sys
from pathlib import Path

from BrainSegLogic import InputError
from BrainSegLogic.inference.weights import Weights

from .anatomy.task import anatomy_lessons
from .fitting.loop import Sources, Task, fit
from .lesions.task import lesion_lessons
from .parcels.brains import load_brain, scan_of
from .parcels.task import parcel_lessons
from .synthesis.heads import load_head
from .synthesis.real_heads import load_real_head
from .synthesis.white_lesions import load_lesion_mask

_ROOT = Path(__file__).resolve().parents[1]
STEPS = 10_000


def train(
    network: str, sources: Sources, work: Path, output: Path, steps: int, start: Path | None = None
) -> None:
    if sources.scans and network == "lesions":
        raise InputError("The lesion network does not learn from real scans. Leave --scans out.")
    if sources.lesion_masks and network == "parcels":
        raise InputError("The parcel network draws its own lesions. Leave --lesion-masks out.")
    earlier = None if start is None else Weights.read(start)
    work.mkdir(parents=True, exist_ok=True)
    if network == "parcels":
        task = _parcel_lessons(sources, work, earlier)
    else:
        task = _head_lessons(network, sources, work, earlier)
    fit(task, sources, work, steps, earlier).write(output)
    print(f"Wrote {output}.")


def _head_lessons(network: str, sources: Sources, work: Path, earlier: Weights | None) -> Task:
    heads = [load_head(path, work / "maps") for path in sources.label_maps]
    masks = [load_lesion_mask(path, work / "masks") for path in sources.lesion_masks]
    if network == "lesions":
        return lesion_lessons(heads, masks)
    real = [load_real_head(path, work / "scans") for path in sources.scans]
    return anatomy_lessons(heads, real, masks, earlier)


def _parcel_lessons(sources: Sources, work: Path, earlier: Weights | None) -> Task:
    paths = [path for path in sources.label_maps if scan_of(path) != path]
    if not paths:
        raise InputError("The folder must hold pairs of NAME_t1.nii.gz and NAME_parcels.nii.gz.")
    labelled = [load_brain(path, work / "brains", is_labelled=True) for path in paths]
    others = [load_brain(path, work / "other-brains", is_labelled=False) for path in sources.scans]
    return parcel_lessons(labelled, others, earlier)


def _images_in(folder: Path | None) -> list[Path]:
    if folder is None:
        return []
    paths = sorted(folder.rglob("*.nii*"))
    if not paths:
        raise InputError(f"{folder} holds no NIfTI files.")
    if len({path.name for path in paths}) < len(paths):
        raise InputError(f"Two files below {folder} have the same name. Rename one.")
    return paths


def main() -> None:
    parser = argparse.ArgumentParser("./run train", description=__doc__)
    parser.add_argument("folder", type=Path, help="the label maps")
    parser.add_argument("--network", choices=("anatomy", "lesions", "parcels"), default="anatomy")
    parser.add_argument("--lesion-masks", type=Path, help="patients' masks, at 1 mm in MNI space")
    parser.add_argument("--scans", type=Path, help="real T1 heads, without labels")
    parser.add_argument("--work", type=Path, default=_ROOT / "training-work", help="checkpoints")
    parser.add_argument("-o", "--output", type=Path, help="default: the shipped weights")
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--start-from", type=Path, help="weights to refine, instead of random ones")
    options = parser.parse_args()
    output = options.output or _ROOT / "Resources" / f"{options.network}.npz"
    try:
        sources = Sources(*map(_images_in, (options.folder, options.lesion_masks, options.scans)))
        train(options.network, sources, options.work, output, options.steps, options.start_from)
    except InputError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
