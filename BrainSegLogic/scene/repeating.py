"""Computes the result that a run's nodes show once more, for what is asked of it later."""

import math
from collections.abc import Mapping
from dataclasses import replace

from ..errors import InputError
from ..measure.catalogue import declared
from ..measure.kinds import Figure
from ..measure.tissues import VOLUME
from ..normative.ranking import with_person
from ..options import Option
from ..pipeline import Settings, classify
from ..result import Result
from ..runtime.progress import Steps
from ..scans.references import Reference
from . import record
from .inputs import Inputs
from .preparations import Preparations
from .ranking import Person, recall_origin
from .volumes import Node

_SAME = {"rel_tol": 0.005, "abs_tol": 0.05}  # in ml. Another processor rounds otherwise


def result_for(
    inputs: Inputs, preparations: Preparations, settings: Settings, person: Person, steps: Steps
) -> Result:
    truth = inputs.reference()
    brain = preparations.of(inputs, settings.common, steps)
    result = classify(brain, settings, steps, None if truth is None else Reference(truth))
    return with_person(result, person.stated, person.norms)


class Repeat:
    """Made on the main thread. A scene keeps no fractions, and may have been saved long ago."""

    def __init__(self, owner: Node, preparations: Preparations) -> None:
        self._name, self._figures = owner.GetName(), record.figures_of(owner)
        self.inputs, self._preparations = Inputs.of_run(owner), preparations
        self._settings = Settings.check(record.method_of(owner), record.stored(owner, "Parameters"))
        self._person = Person.of(owner)
        recall_origin(self.inputs, owner)

    def result(self, steps: Steps, options: Option) -> Result:
        result = result_for(self.inputs, self._preparations, self._settings, self._person, steps)
        now = {each.key: each.of(result) for each in declared(Figure) if each.unit == VOLUME.unit}
        refuse_other_figures(self._name, self._figures, now)
        return replace(result, options=options)


def refuse_other_figures(name: str, then: Mapping[str, float], now: Mapping[str, float]) -> None:
    for key in then.keys() & now.keys():
        are_missing = math.isnan(then[key]) and math.isnan(now[key])
        if not (are_missing or math.isclose(then[key], now[key], **_SAME)):
            raise InputError(
                f"The inputs of {name!r} were changed or removed since it was made, or BrainSeg "
                "was updated. Run it again first."
            )
