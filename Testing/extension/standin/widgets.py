"""The ctk and qMRML widgets that the panel uses. Each lists a part of what its header exposes."""

from typing import ClassVar

import slicer
import vtk
from PySide6 import QtCore
from PySide6 import QtWidgets as W

from .pythonqt import Wrapped


def _filled(widget, *children):
    row = W.QHBoxLayout(widget)
    row.setContentsMargins(0, 0, 0, 0)
    for child in children:
        row.addWidget(child)


class QFormLayout(W.QFormLayout):
    """In Qt 5, a wrapped label in it claims the whole width that it would like."""

    def minimumSize(self):
        size, fields = super().minimumSize(), map(self.itemAt, range(self.count()))
        for label in (item.widget() for item in fields):
            if isinstance(label, W.QLabel) and label.wordWrap():
                size.setWidth(max(size.width(), label.sizeHint().width()))
        return size


class ctkCollapsibleButton(W.QWidget):
    BASE = W.QWidget
    PROPERTIES: ClassVar = {"text": "QString", "collapsed": "bool"}

    def __init__(self):
        super().__init__()
        self.header = W.QPushButton(self, checkable=True, checked=True)
        self.header.setStyleSheet("text-align: left; padding: 3px")
        self.header.toggled.connect(lambda shown: setattr(self, "collapsed", not shown))
        self.text, self._collapsed = "", False
        self.setContentsMargins(0, 24, 0, 0)

    def resizeEvent(self, event):
        self.header.setGeometry(0, 0, self.width(), 24)

    @property
    def collapsed(self):
        return self._collapsed

    @collapsed.setter
    def collapsed(self, collapsed):
        self._collapsed = collapsed
        self.header.setChecked(not collapsed)
        self.header.setText(f"{'▸' if collapsed else '▾'} {self.text}")
        self.setMinimumHeight(39 if collapsed else 0)
        self.setMaximumHeight(39 if collapsed else 10_000)
        for child in self.children():
            if isinstance(child, W.QWidget) and child is not self.header:
                child.setVisible(not collapsed)


def _of_spin_box(name):
    def write(self, value):
        self.box.setProperty(name, value)
        self.follow()

    return property(lambda self: self.box.property(name), write)


class ctkSliderWidget(W.QWidget):
    BASE = W.QWidget
    PROPERTIES: ClassVar = {"decimals": "int", "suffix": "QString"} | dict.fromkeys(
        ("minimum", "maximum", "value", "singleStep", "pageStep"), "double"
    )
    SIGNALS = ("valueChanged(double)",)
    valueChanged = QtCore.Signal(float)
    decimals, suffix, value = map(_of_spin_box, ("decimals", "suffix", "value"))
    minimum, maximum, singleStep = map(_of_spin_box, ("minimum", "maximum", "singleStep"))
    pageStep = 10.0

    def __init__(self):
        super().__init__()
        self.slider, self.box = W.QSlider(QtCore.Qt.Horizontal), W.QDoubleSpinBox()
        _filled(self, self.slider, self.box)
        self.slider.valueChanged.connect(lambda steps: self.box.setValue(steps * self.singleStep))
        self.box.valueChanged.connect(self.follow)
        self.box.valueChanged.connect(self.valueChanged)

    def follow(self):
        with QtCore.QSignalBlocker(self.slider):
            step = self.singleStep
            self.slider.setRange(round(self.minimum / step), round(self.maximum / step))
            self.slider.setValue(round(self.value / step))


class qMRMLSortFilterProxyModel(QtCore.QObject):
    BASE = QtCore.QObject
    PROPERTIES: ClassVar = {"hiddenNodeIDs": "QStringList"}

    def __init__(self, changed):
        super().__init__()
        self._hidden, self._changed = (), changed

    @property
    def hiddenNodeIDs(self):
        return self._hidden

    @hiddenNodeIDs.setter
    def hiddenNodeIDs(self, hidden):
        self._hidden = tuple(hidden)
        self._changed()


class qMRMLNodeComboBox(W.QWidget):
    """Like the real one, it picks a first node by itself, and the neighbour of a deleted one."""

    BASE = W.QWidget
    PROPERTIES: ClassVar = {"nodeTypes": "QStringList", "noneDisplay": "QString"} | dict.fromkeys(
        ("noneEnabled", "addEnabled", "removeEnabled", "renameEnabled", "showChildNodeTypes"),
        "bool",
    )
    METHODS = ("setMRMLScene", "currentNode", "setCurrentNode", "sortFilterProxyModel")
    SIGNALS = ("currentNodeChanged(vtkMRMLNode*)", "nodeActivated(vtkMRMLNode*)")
    currentNodeChanged, nodeActivated = QtCore.Signal(object), QtCore.Signal(object)
    nodeTypes, noneDisplay, noneEnabled, showChildNodeTypes = (), "None", False, True

    def __init__(self):
        super().__init__()
        self.box, self.nodes, self.current = W.QComboBox(), [], None
        self.filter = qMRMLSortFilterProxyModel(self._fill)
        self.box.setSizeAdjustPolicy(W.QComboBox.AdjustToMinimumContentsLengthWithIcon)
        _filled(self, self.box)
        self.box.activated.connect(lambda index: self.setCurrentNode(self.nodes[index]))
        self.box.activated.connect(lambda: self.nodeActivated.emit(self.current))
        self.setEnabled(False)

    def setMRMLScene(self, scene):
        self.scene = scene

        def observe(event, is_leaving):
            @vtk.calldata_type(vtk.VTK_OBJECT)
            def follow(caller, name, node):
                if self._admits(node):
                    self._fill(without=node if is_leaving else None)

            scene.AddObserver(event, follow)

        observe(scene.NodeAddedEvent, False)
        observe(scene.NodeAboutToBeRemovedEvent, True)
        for event in (scene.EndCloseEvent, scene.EndImportEvent):
            scene.AddObserver(event, lambda *_: self._fill())
        self._fill()
        self.setEnabled(True)

    def sortFilterProxyModel(self):
        return Wrapped(self.filter)

    def _admits(self, node):
        if node.GetID() in self.filter.hiddenNodeIDs:
            return False
        if self.showChildNodeTypes:
            return any(map(node.IsA, self.nodeTypes))
        return node.GetClassName() in self.nodeTypes

    def _fill(self, without=None):
        place = max(self.box.currentIndex(), 0)
        self.nodes = [None] * self.noneEnabled
        self.nodes += [n for n in self.scene.GetNodes() if self._admits(n) and n is not without]
        self.box.clear()
        self.box.addItems([self.noneDisplay if n is None else n.GetName() for n in self.nodes])
        kept = self.current in self.nodes
        self.setCurrentNode(self.current if kept else (self.nodes[: place + 1] or [None])[-1])

    def currentNode(self):
        return self.current

    def setCurrentNode(self, node):
        node = node if node in self.nodes else None
        self.box.setCurrentIndex(self.nodes.index(node) if node in self.nodes else -1)
        before, self.current = self.current, node
        if (node and node.GetName()) != (before and before.GetName()):
            self.currentNodeChanged.emit(node)


class qMRMLSegmentsTableView(W.QListWidget):
    """It lists the names. Its eye sets a segment's `Visible`, and never its `Visible3D`."""

    BASE = W.QWidget
    PROPERTIES: ClassVar = dict.fromkeys(("statusColumnVisible", "opacityColumnVisible"), "bool")
    METHODS = ("setMRMLScene", "setSegmentationNode", "segmentationNode", "selectedSegmentIDs")
    SIGNALS = ("selectionChanged(QItemSelection,QItemSelection)",)
    scene = node = None

    def signal(self, name):
        """A list has a protected slot of that name."""
        return self.selectionModel().selectionChanged

    def selectedSegmentIDs(self):
        keys = self.node.GetSegmentation().GetSegmentIDs()
        return tuple(keys[index.row()] for index in self.selectedIndexes())

    def click_eye(self, key):
        display = self.node.GetDisplayNode()
        display.SetSegmentVisibility(key, not display.GetSegmentVisibility(key))

    def setMRMLScene(self, scene):
        self.scene = scene

    def segmentationNode(self):
        return self.node

    def setSegmentationNode(self, node):
        assert node is None or node.GetScene() is self.scene
        self.clear()
        self.node = node
        if node is not None:
            segments = node.GetSegmentation()
            self.addItems([segments.GetSegment(key).GetName() for key in segments.GetSegmentIDs()])


class qMRMLSegmentEditorWidget(W.QWidget):
    BASE = W.QWidget
    METHODS = ("setSegmentationNode", "setSourceVolumeNode")
    segmentation = volume = None

    def setSegmentationNode(self, node):
        self.segmentation = node

    def setSourceVolumeNode(self, node):
        if self.segmentation is not None:  # else the real one refuses it
            self.volume = node
            slicer.util.setSliceViewerLayers(background=node, foreground=None, label=None)

    def end_stroke(self):
        """Each one moves the segmentation beside its source."""
        tree = self.volume.GetScene().GetSubjectHierarchyNode()
        beside = tree.GetItemByDataNode(self.volume)
        parent = tree.GetItemParent(beside) if beside else tree.GetSceneItemID()
        tree.SetItemParent(tree.GetItemByDataNode(self.segmentation), parent)
