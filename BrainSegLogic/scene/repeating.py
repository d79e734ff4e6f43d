"""Computes the result that a run's nodes show once more, for what is asked of it later."""

import math
from collections.abc import Mapping
from dataclasses import replace

from ..errors import InputError
from ..measure.catalogue import declared
from ..measure.kinds import Figure
from ..measure.tissues import VOLUME
from ..options import Option
from ..preparations import Preparations
from ..result import Result
from ..runtime.progress import Steps
from . import record
from .inputs import Inputs
from .ranking import recall_origin
from .volumes import Node

_SAME = {"rel_tol": 0.005, "abs_tol": 0.05}  # in ml. Another processor rounds otherwise


class Repeat:
    """Made on the main thread. A scene keeps no fractions, and may have been saved long ago."""

    def __init__(self, owner: Node, preparations: Preparations) -> None:
        self._name, self._figures = owner.GetName(), record.figures_of(owner)
        self.inputs, self._preparations = Inputs.of_run(owner), preparations
        self._request = record.request_of(owner)
        recall_origin(self.inputs, owner)

    def result(self, steps: Steps, options: Option) -> Result:
        request = replace(self._request, options=options)
        result = self.inputs.result(request, self._preparations, steps)
        now = {each.key: each.of(result) for each in declared(Figure) if each.unit == VOLUME.unit}
        refuse_other_figures(self._name, self._figures, now)
        return result


def refuse_other_figures(name: str, then: Mapping[str, float], now: Mapping[str, float]) -> None:
    for key in then.keys() & now.keys():
        are_missing = math.isnan(then[key]) and math.isnan(now[key])
        if not (are_missing or math.isclose(then[key], now[key], **_SAME)):
            raise InputError(
                f"The inputs of {name!r} were changed or removed since it was made, or BrainSeg "
                "was updated. Run it again first."
            )
