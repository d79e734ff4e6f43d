"""``brainseg norms``."""

import sys
from pathlib import Path

from ..errors import InputError
from ..formats.files import printable
from ..normative.cohort import healthy_in, left_out_in_words, norms_of
from ..normative.model import is_norms
from ..normative.phenotypes import phenotypes
from ..normative.ranking import about_norms
from ..options import Option
from ..output.staging import staged, writing_to

_MOST_NAMED = 8


def norms_to_file(cohort: Path, file: Path, name: str | None) -> None:
    with writing_to(file):
        if file.is_dir() or (file.exists() and not is_norms(file)):
            raise InputError(f"{file} exists, and is no reference. Choose another name.")
    healthy = healthy_in(cohort)
    norms = norms_of(healthy, printable((name or "").strip() or file.stem))
    with staged(file.parent, file.name) as staging:
        (staging / file.name).write_text(norms.text(), encoding="utf-8")
    if healthy.left_out:
        print(left_out_in_words(healthy.left_out))
    if unranked := [key for key in phenotypes(Option.ALL) if key not in norms.curves]:
        more = f", and {len(unranked) - _MOST_NAMED} more" * (len(unranked) > _MOST_NAMED)
        print(f"Not ranked, as too few have them: {', '.join(unranked[:_MOST_NAMED])}{more}.")
    if not norms.curves_by_sex:
        print("Sex is not allowed for, as too few of each are known.")
    for caution in about_norms(norms):
        print(f"Warning: {caution}", file=sys.stderr)
    print(f"{norms.title} ranks {len(norms.curves)} figures. Use it with --norms {file}")
