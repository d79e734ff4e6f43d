"""What the application adds to slicer-core: ``qt``, ``ctk``, ``slicer.app`` and module loading."""

import importlib.util
import io
import logging
import sys
import unittest
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from types import ModuleType, SimpleNamespace
from typing import ClassVar

import slicer
from PySide6 import QtCore, QtGui, QtWidgets

from . import widgets
from .pythonqt import Wrapped, enter_qt, wrapping
from .views import SliceController, qMRMLThreeDView

NAME = "BrainSegExtension"
_QT_WIDGETS = (
    "QCheckBox QComboBox QHBoxLayout QLabel QLineEdit QListWidget QProgressBar QPushButton QSlider "
    "QSpinBox QTabBar QVBoxLayout QWidget"
)
_LAYOUTS = "FourUp FourUpPlot OneUpPlot Conventional ConventionalPlot SideBySide"
PANEL_PX, HEADER_PX = (470, 585), 42  # in a window of 1400 × 900; the help above the module


class qSlicerScriptedLoadableModule(QtCore.QObject):
    BASE = QtCore.QObject
    PROPERTIES: ClassVar = (
        dict.fromkeys(("title", "helpText", "acknowledgementText"), "QString")
        | dict.fromkeys(("categories", "dependencies", "contributors"), "QStringList")
        | {"icon": "QIcon"}
    )


class qSlicerLayoutManager(QtCore.QObject):
    BASE = QtCore.QObject
    PROPERTIES: ClassVar = {"layout": "int", "threeDViewCount": "int"}
    METHODS = ("setLayout", "resetThreeDViews", "mrmlSliceLogics", "threeDWidget")
    threeDViewCount, yellow = 1, None

    def __init__(self, stage):
        super().__init__()
        self.stage, scene = stage, stage.scene
        self.view_3d = qMRMLThreeDView(scene)
        self.controllers = [SliceController(scene) for _ in range(3)]
        self.scene, self.node = scene, slicer.vtkMRMLLayoutNode()
        self.node.SetSingletonTag("vtkMRMLLayoutNode")
        scene.AddNode(self.node)
        for name in _LAYOUTS.split():
            layout = getattr(self.node, f"SlicerLayout{name}View")
            self.node.AddLayoutDescription(layout, "<layout/>")
        self.node.SetViewArrangement(self.node.SlicerLayoutFourUpView)
        self.node.AddObserver("ModifiedEvent", self._arrange)

    @property
    def layout(self):
        return self.node.GetViewArrangement()

    def setLayout(self, layout):
        self.node.SetViewArrangement(layout)

    @property
    def plot(self):
        return self.scene.GetFirstNodeByClass("vtkMRMLPlotViewNode")

    def _arrange(self, *event):
        """A view is made for the first layout that has it."""
        if self.layout == self.node.SlicerLayoutSideBySideView and not self.yellow:
            self.yellow = self.stage.red_slice("Yellow")
            view = self.scene.CreateNodeByClass("vtkMRMLSliceNode")
            view.UnRegister(None)
            view.SetLayoutName("Yellow")
            view.SetDefaultOrientation("Sagittal")
            self.scene.AddNode(view).SetOrientationToDefault()
        has_plot = slicer.vtkSlicerPlotsLogic.GetLayoutWithPlot(self.layout) == self.layout
        if has_plot and self.plot is None:
            self.scene.AddNewNodeByClass("vtkMRMLPlotViewNode")
        if self.plot is not None:
            self.plot.SetMappedInLayout(has_plot)

    def resetThreeDViews(self):
        self.view_3d.frame(lambda node: True)  # hidden ones too

    def threeDWidget(self, number):
        return Wrapped([self.view_3d][number])

    def mrmlSliceLogics(self):
        return self.stage.application.GetSliceLogics() or slicer.vtkMRMLScene().GetNodes()


class qSlicerApplication(QtCore.QObject):
    BASE = QtCore.QObject
    METHODS = ("layoutManager", "processEvents")
    SIGNALS = ("startupCompleted()", "aboutToQuit()")
    startupCompleted, aboutToQuit = QtCore.Signal(), QtCore.Signal()

    def __init__(self, layouts):
        super().__init__()
        self.layoutManager = lambda: layouts and Wrapped(layouts)
        self.processEvents = QtWidgets.QApplication.processEvents


class Console(io.StringIO):
    """Slicer's log and its streams are widgets."""

    def write(self, text):
        enter_qt(text)
        return super().write(text)


class ScriptedLoadableModule:
    def __init__(self, parent):
        self.parent = parent


class ScriptedLoadableModuleWidget:
    def __init__(self, parent):
        self.parent, self.layout = parent, Wrapped(parent.layout())

    def setup(self):
        pass


class ScriptedLoadableModuleTest(unittest.TestCase):
    def delayDisplay(self, message):
        print(message)

    def runTest(self):
        """The real class has this too, so unittest counts it as a test in every module."""


def _module(name, **members):
    module = ModuleType(name)
    vars(module).update(members)
    return module


class Desktop:
    """`patch` is a pytest.MonkeyPatch, which takes all of this away again."""

    def __init__(self, patch, stage, folder, main_window=True):
        arguments = ["Slicer", "-platform", "offscreen"]
        self.application = QtWidgets.QApplication.instance() or QtWidgets.QApplication(arguments)
        self.folder, self.patch, scene = folder, patch, stage.scene
        self.dialogs, self.samples, self.questions = [], [], []
        self.chosen_path, self.agrees = "", True  # the user's answers to dialogs
        self.terminologies = slicer.vtkSlicerTerminologiesModuleLogic()
        self.translation = "{}"
        self.timers = []
        self.layouts = qSlicerLayoutManager(stage) if main_window else None
        self.app, self.editor = qSlicerApplication(self.layouts), widgets.qMRMLSegmentEditorWidget()
        self.stage, self._leaked = stage, []
        self.window = self.widget = self.selected = None
        if main_window:
            self.slices = stage.red_slice()
        self.plots = slicer.vtkSlicerPlotsLogic()
        self.plots.SetMRMLApplicationLogic(stage.application)
        self.plots.SetMRMLScene(scene)
        constants = ("PlainText", "RichText", "TextSelectableByMouse", "TextBrowserInteraction")
        constants += ("Horizontal", "ElideRight")
        qt = _module(
            "qt",
            Qt=SimpleNamespace(**{name: getattr(QtCore.Qt, name) for name in constants}),
            QApplication=SimpleNamespace(
                mouseButtons=lambda: self.application.mouseButtons().value
            ),
            QSizePolicy=QtWidgets.QSizePolicy,
            QIcon=QtGui.QIcon,
            QTimer=self._timer,
            # PySide returns the filter too; PythonQt returns the path alone.
            QFileDialog=SimpleNamespace(
                getSaveFileName=lambda parent, title, place, kinds: str(self.chosen_path),
                getOpenFileName=lambda parent, title, place, kinds: str(self.chosen_path),
                getExistingDirectory=lambda parent, title, place: str(self.chosen_path),
            ),
            QFormLayout=wrapping(widgets.QFormLayout),
            **{name: wrapping(getattr(QtWidgets, name)) for name in _QT_WIDGETS.split()},
        )
        ours = {name: kind for name, kind in vars(widgets).items() if hasattr(kind, "BASE")}
        ctk = _module("ctk", **{n: wrapping(kind) for n, kind in ours.items() if "ctk" in n})
        bases = (ScriptedLoadableModule, ScriptedLoadableModuleWidget, ScriptedLoadableModuleTest)
        scripted = _module("slicer.ScriptedLoadableModule", **{b.__name__: b for b in bases})
        i18n = _module("slicer.i18n", tr=self._tr, translate=lambda context, text: self._tr(text))
        samples = SimpleNamespace(registerCustomSampleDataSource=self._register_sample)
        for module in (qt, ctk, scripted, i18n, _module("SampleData", SampleDataLogic=samples)):
            patch.setitem(sys.modules, module.__name__, module)
        for name, member in {
            "mrmlScene": scene,
            "app": Wrapped(self.app),
            "modules": SimpleNamespace(
                plots=SimpleNamespace(logic=lambda: self.plots),
                terminologies=SimpleNamespace(logic=lambda: self.terminologies),
            ),
            **{name: wrapping(kind) for name, kind in ours.items() if "qMRML" in name},
        }.items():
            patch.setattr(slicer, name, member, raising=False)
        patch.setattr(slicer.util, "errorDisplay", self._show_error)
        patch.setattr(slicer.util, "confirmOkCancelDisplay", self._ask)
        patch.setattr(slicer.util, "selectModule", self.select)
        patch.setattr(slicer.util, "getModuleWidget", self._module_widget)
        patch.setattr(sys, "path", [str(folder), *sys.path])
        for name in [name for name in sys.modules if name.startswith("BrainSegPanel")]:
            del sys.modules[name]  # they hold an earlier desktop's qt

    @contextmanager
    def console(self):
        """As in Slicer, everything is logged, and the log and both streams lead into Qt."""
        text, root = Console(), logging.getLogger()
        handler, level = logging.StreamHandler(text), root.level
        root.addHandler(handler)
        root.setLevel(logging.DEBUG)
        try:
            with redirect_stdout(text), redirect_stderr(text):
                yield text
        finally:
            root.removeHandler(handler)
            root.setLevel(level)

    def _timer(self):
        self.timers.append(wrapping(QtCore.QTimer)())
        return self.timers[-1]

    def _tr(self, text):
        enter_qt(text)
        return self.translation.format(text)

    def _register_sample(self, category, sampleName, thumbnailFileName, uris, fileNames, **more):
        """Left to itself, Sample Data has been seen to read a scan as a segmentation."""
        reader = more.get("loadFileTypes", "SegmentationFile")
        if (source := (sampleName, thumbnailFileName, uris, fileNames, reader)) not in self.samples:
            self.samples.append(source)

    def add_data(self, volume):
        """Loading makes a volume the background, and turns the slices to it."""
        slicer.util.setSliceViewerLayers(background=volume, foreground=None, label=None)
        for view in self.stage.scene.GetNodesByClass("vtkMRMLSliceNode"):
            view.RotateToVolumePlane(volume)
        return volume

    def _module_widget(self, name):
        module = SimpleNamespace(editor=Wrapped(self.editor), selectParameterNode=lambda: None)
        return {"SegmentEditor": module}[name]

    def select(self, name):
        """Slicer leaks the module's layout item, and Qt then keeps each height-for-width."""
        column, holder = self.window.widget().layout(), self.widget.parent.real
        if self.selected == NAME:
            self.widget.exit()
            self._leaked.append(column.takeAt(0))
            holder.setParent(None)
        self.selected = name
        if name == "SegmentEditor" and self.editor.segmentation is None:
            first = self.stage.scene.GetFirstNodeByClass("vtkMRMLSegmentationNode")
            self.editor.setSegmentationNode(first)
            self.editor.setSourceVolumeNode(first.GetNodeReference("referenceImageGeometryRef"))
        if name == NAME:
            column.insertWidget(0, holder)
            holder.show()
            self.widget.enter()

    def _show_error(self, text, detailedText):
        self.dialogs.append((text, detailedText))

    def _ask(self, text):
        self.questions.append(text)
        return self.agrees

    def process_events(self):
        self.application.processEvents()

    def load_module(self):
        """As at start-up, or on Reload: runs the file and makes the module object."""
        spec = importlib.util.spec_from_file_location(NAME, self.folder / f"{NAME}.py")
        self.module = importlib.util.module_from_spec(spec)
        self.patch.setitem(sys.modules, NAME, self.module)
        spec.loader.exec_module(self.module)
        self.description = qSlicerScriptedLoadableModule()
        getattr(self.module, NAME)(Wrapped(self.description))

    def open_module(self):
        """As when the user picks the module. A second call is a Reload."""
        self.close_module()
        self.load_module()
        self.window, content = QtWidgets.QScrollArea(widgetResizable=True), QtWidgets.QWidget()
        QtWidgets.QVBoxLayout(content).setContentsMargins(0, HEADER_PX, 0, 0)
        self.window.setWidget(content)
        QtWidgets.QVBoxLayout(holder := QtWidgets.QWidget()).setContentsMargins(0, 0, 0, 0)
        self.widget = getattr(self.module, f"{NAME}Widget")(Wrapped(holder))
        self.widget.setup()
        self.select(NAME)
        self.window.resize(*PANEL_PX)
        self.window.show()
        return self.widget.panel

    def close_module(self):
        if self.widget is not None:
            self.widget.cleanup()
            self.window.hide()
            _retired.append((self.window, self.widget))
            self.widget = self.selected = None

    def quit(self):
        self.close_module()
        self.app.aboutToQuit.emit()
        _retired.append(self)  # a scene that is freed would call the stand-in's observers


_retired = []  # the application hides an old panel, but does not delete it
