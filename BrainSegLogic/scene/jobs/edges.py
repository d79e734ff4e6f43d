"""The job that finds the edges of any image."""

from collections.abc import Mapping
from dataclasses import asdict

from ...methods.ant_colony import EdgeParameters, detect_edges
from ...parameters import build
from ...runtime.progress import ProgressCallback
from .. import record
from ..colours import colour_with
from ..inputs import Inputs
from ..outputs import Outputs
from ..volumes import Node, write_volume

_COLOURS = (0, 0, 0, 0), (255, 0, 200, 255)  # no tissue's


class EdgeJob:
    def __init__(self, inputs: Inputs, parameters: Mapping[str, object], output: Node) -> None:
        inputs.check_output(output, record.EDGES)
        self.inputs, self._parameters, self._output = inputs, parameters, output

    def compute(self, progress: ProgressCallback | None) -> None:
        self._edges = detect_edges(self.inputs.scan, progress, **self._parameters)

    def write(self) -> Node:
        sources, output = self.inputs.sources(), self.inputs.if_present(self._output)
        parameters = asdict(build(EdgeParameters, self._parameters))
        with Outputs(sources, output, "ant-colony edges", parameters, []) as outputs:
            edges = outputs.node(record.EDGES, "vtkMRMLLabelMapVolumeNode", "edges")
            write_volume(edges, self._edges, self.inputs.volume)
            colour_with(outputs, edges, record.EDGES, _COLOURS)
        return edges
