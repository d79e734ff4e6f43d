"""The ctk and qMRML widgets that the panel uses. Each lists a part of what its header exposes."""

from typing import ClassVar

import vtk
from PySide6 import QtCore
from PySide6 import QtWidgets as W


def _filled(widget, *children):
    row = W.QHBoxLayout(widget)
    row.setContentsMargins(0, 0, 0, 0)
    for child in children:
        row.addWidget(child)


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
        self.setMaximumHeight(24 if collapsed else 10_000)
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


class qMRMLNodeComboBox(W.QWidget):
    """Like the real one, it picks a first node by itself, and the neighbour of a deleted one."""

    BASE = W.QWidget
    PROPERTIES: ClassVar = {"nodeTypes": "QStringList", "noneDisplay": "QString"} | dict.fromkeys(
        ("noneEnabled", "addEnabled", "removeEnabled", "renameEnabled", "showChildNodeTypes"),
        "bool",
    )
    METHODS = ("setMRMLScene", "currentNode", "setCurrentNode")
    SIGNALS = ("currentNodeChanged(vtkMRMLNode*)", "nodeActivated(vtkMRMLNode*)")
    currentNodeChanged, nodeActivated = QtCore.Signal(object), QtCore.Signal(object)
    nodeTypes, noneDisplay, noneEnabled, showChildNodeTypes = (), "None", False, True

    def __init__(self):
        super().__init__()
        self.box, self.nodes, self.current = W.QComboBox(), [], None
        _filled(self, self.box)
        self.box.activated.connect(lambda index: self.setCurrentNode(self.nodes[index]))
        self.box.activated.connect(lambda: self.nodeActivated.emit(self.current))
        self.setEnabled(False)

    def setMRMLScene(self, scene):
        self.scene = scene

        @vtk.calldata_type(vtk.VTK_OBJECT)
        def leaving(caller, event, node):
            self._fill(without=node)

        scene.AddObserver(scene.NodeAboutToBeRemovedEvent, leaving)
        for event in (scene.NodeAddedEvent, scene.EndCloseEvent, scene.EndImportEvent):
            scene.AddObserver(event, lambda *_: self._fill())
        self._fill()
        self.setEnabled(True)

    def _admits(self, node):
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


class qMRMLTableView(W.QTableWidget):
    BASE = W.QTableView
    PROPERTIES: ClassVar = {"transposed": "bool"}
    METHODS = ("setMRMLTableNode", "mrmlTableNode")
    transposed, node = False, None

    def mrmlTableNode(self):
        return self.node

    def setMRMLTableNode(self, node):
        if self.node is not None:
            self.node.RemoveObserver(self.tag)
        self.node = node
        if node is not None:
            assert node.IsA("vtkMRMLTableNode")
            self.tag = node.AddObserver("ModifiedEvent", lambda *_: self._fill())
        self._fill()

    def _fill(self):
        node, cells = self.node, []
        for column in range(0 if node is None else node.GetNumberOfColumns()):
            rows = range(node.GetNumberOfRows())
            title = node.GetColumnTitle(node.GetColumnName(column))
            cells.append([title, *(node.GetCellText(row, column) for row in rows)])
        top, *rows = (cells if self.transposed else list(zip(*cells, strict=True))) or [[""]]
        self.setRowCount(len(rows))
        self.setColumnCount(len(top) - 1)
        self.setHorizontalHeaderLabels(top[1:])
        self.setVerticalHeaderLabels([row[0] for row in rows])
        for r, row in enumerate(rows):
            for c, text in enumerate(row[1:]):
                self.setItem(r, c, W.QTableWidgetItem(text))


class qMRMLSegmentationShow3DButton(W.QPushButton):
    BASE = W.QPushButton
    METHODS = ("setSegmentationNode",)
    node = None

    def __init__(self):
        super().__init__("Show 3D", checkable=True, enabled=False)
        self.clicked.connect(self._switch)

    def setSegmentationNode(self, node):
        if node is not self.node and node is not None:
            node.AddObserver("AnyEvent", lambda *_: self._follow())
        self.node = node
        self._follow()

    def _follow(self):
        segmentation = self.node and self.node.GetSegmentation()
        self.setEnabled(bool(segmentation and segmentation.GetNumberOfSegments()))
        self.setChecked(self.isEnabled() and segmentation.ContainsRepresentation("Closed surface"))

    def _switch(self, shown):
        if shown:
            self.node.CreateClosedSurfaceRepresentation()
        else:
            self.node.RemoveClosedSurfaceRepresentation()
