"""Keeps results whole and off other people's scans, with or without the panel.

It runs from Slicer's start, so it loads the rest of BrainSeg only for a scene that has results.

Each slice controller has a hidden segment selector. When that moves to another segmentation, it
brings the last one's ticks along, and hides or shows a segment to match them. That happens within
the scene's events, so the visibilities are noted before each and put back after it.
"""

from typing import Any

import qt
import slicer
import vtk

MODULE, STATE_KIND = "BrainSegExtension", "vtkMRMLScriptedModuleNode"
SELF_TEST = "BrainSegSelfTest"  # the tag of its panel's parameter node
_FIRST, _LAST = 1000, -1000
_SEGMENTATION = "vtkMRMLSegmentationNode"

Visibilities = dict[Any, dict[str, bool]]  # by segmentation node, then by segment ID
_guards: list["_Guard"] = []


def install(terminology: str) -> None:
    """Any number of times. What the application does not have yet waits for the next call."""
    scene = getattr(slicer, "mrmlScene", None)
    if scene is not None and not _guards:
        _guards.append(_Guard(scene))
    terminologies = getattr(getattr(slicer, "modules", None), "terminologies", None)
    if terminologies is not None:
        terminologies.logic().LoadTerminologyFromFile(terminology)


def _isOurs(node: Any) -> bool:
    return node.GetAttribute("BrainSeg.Role") is not None


class _Guard:
    def __init__(self, scene: Any) -> None:
        self._scene = scene
        self._noted: list[Visibilities] = []  # events may lie within each other
        self._imported: Visibilities = {}
        self._backgrounds: dict[Any, str | None] = {}  # by slice composite node
        self._older: list[Any] = []  # the results from before an import
        self._timer, self._filing = qt.QTimer(), qt.QTimer()
        for timer, call in ((self._timer, self._onTime), (self._filing, self._file)):
            timer.setSingleShot(True)
            timer.connect("timeout()", call)

        @vtk.calldata_type(vtk.VTK_OBJECT)
        def onRemoving(caller: Any, event: str, node: Any) -> None:
            self._onRemoving(node)

        @vtk.calldata_type(vtk.VTK_OBJECT)
        def onAdded(caller: Any, event: str, node: Any) -> None:
            self._watch(node)

        observers = (
            (scene.NodeAddedEvent, onAdded, _LAST),
            (scene.StartImportEvent, self._onImporting, _FIRST),
            (scene.NodeAboutToBeRemovedEvent, onRemoving, _FIRST),
            (scene.NodeRemovedEvent, self._mend, _LAST),
            (scene.StartImportEvent, self._note, _FIRST),
            (scene.EndImportEvent, self._onImported, _FIRST),
            (scene.EndImportEvent, self._mend, _LAST),
            (scene.EndBatchProcessEvent, self._note, _FIRST),
            (scene.EndBatchProcessEvent, self._mend, _LAST),
        )
        self._tags = [scene.AddObserver(*observer) for observer in observers]
        slicer.app.connect("aboutToQuit()", self._close)
        for node in scene.GetNodes():
            self._watch(node)
        self._migrate()

    def _watch(self, node: Any) -> None:
        if node.IsA("vtkMRMLSliceCompositeNode"):
            self._backgrounds[node] = node.GetBackgroundVolumeID()
            node.AddObserver("ModifiedEvent", self._onSlices)

    def _onSlices(self, slices: Any, event: str) -> None:
        """Only a new background counts: what the user lays over it afterwards is their wish."""
        before, now = self._backgrounds.get(slices), slices.GetBackgroundVolumeID()
        self._backgrounds[slices] = now
        if self._tags and now != before and not self._scene.IsImporting():
            self._keepOff(slices, [*filter(_isOurs, self._scene.GetNodes())])

    def _keepOff(self, slices: Any, results: list[Any]) -> None:
        if results and slices.GetScene() is not None:
            from BrainSegLogic.scene.overlays import keep_off

            keep_off(slices, results)

    def _onImporting(self, *event: object) -> None:
        self._older = [*filter(_isOurs, self._scene.GetNodes())]

    def _close(self) -> None:
        """A scene that is being destroyed still sends events."""
        self._timer.stop()
        self._filing.stop()
        while self._tags:
            self._scene.RemoveObserver(self._tags.pop())

    def _onRemoving(self, node: Any) -> None:
        matters = node.IsA(_SEGMENTATION) and not self._scene.IsClosing()
        self._noted.append(self._visibilities() if matters else {})
        if matters and _isOurs(node):
            from BrainSegLogic.scene.record import hand_over

            heir, state = hand_over(node), self._scene.GetSingletonNode(MODULE, STATE_KIND)
            if heir is not None and state is not None and state.GetNodeReference("Output") is node:
                state.SetNodeReferenceID("Output", heir.GetID())

    def _onImported(self, *event: object) -> None:
        earlier = self._noted.pop() if self._noted else {}
        self._imported = self._visibilities() | earlier
        self._noted.append(self._imported)
        self._migrate()
        older, self._older = self._older, []
        for slices in self._backgrounds:
            self._keepOff(slices, older)
        if len(self._imported) > 1:
            self._timer.start(0)

    def _onTime(self) -> None:
        """For controllers that act only after an import's events."""
        self._putBack(self._imported)
        self._imported = {}

    def _note(self, *event: object) -> None:
        self._noted.append(self._visibilities())

    def _mend(self, *event: object) -> None:
        if self._noted and self._putBack(self._noted.pop()):
            self._timer.stop()  # they have acted, and later changes are somebody's wish
            self._imported = {}

    def _visibilities(self) -> Visibilities:
        """Also of the user's segmentations, which ours would upset."""
        nodes = [node for node in self._scene.GetNodes() if node.IsA(_SEGMENTATION)]
        return {
            node: {
                key: display.GetSegmentVisibility(key)
                for key in node.GetSegmentation().GetSegmentIDs()
            }
            for node in (nodes if any(map(_isOurs, nodes)) else ())
            if (display := node.GetDisplayNode()) is not None
        }

    def _putBack(self, noted: Visibilities) -> bool:
        """True if any had changed."""
        changed = [
            (display, key, wasVisible)
            for node, segments in noted.items()
            if self._scene.IsNodePresent(node) and (display := node.GetDisplayNode()) is not None
            for key, wasVisible in segments.items()
            if node.GetSegmentation().GetSegment(key) is not None
            and display.GetSegmentVisibility(key) != wasVisible
        ]
        for display, key, wasVisible in changed:
            display.SetSegmentVisibility(key, wasVisible)
        return bool(changed)

    def _migrate(self) -> None:
        if any(map(_isOurs, self._scene.GetNodes())):
            from BrainSegLogic.scene.migration import migrate

            migrate(self._scene)
            self._filing.start(0)  # the Data module builds its tree after an import's events

    def _file(self) -> None:
        from BrainSegLogic.scene.folders import file_loose_results

        file_loose_results(self._scene)
