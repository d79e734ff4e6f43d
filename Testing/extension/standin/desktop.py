"""What the application adds to slicer-core: ``qt``, ``ctk``, ``slicer.app`` and module loading."""

import importlib.util
import sys
import unittest
from types import ModuleType, SimpleNamespace
from typing import ClassVar

import slicer
from PySide6 import QtCore, QtGui, QtWidgets

from . import widgets
from .pythonqt import Wrapped, wrapping

NAME = "BrainSegExtension"
_QT_WIDGETS = (
    "QCheckBox QComboBox QFormLayout QHBoxLayout QLabel QProgressBar QPushButton QSpinBox "
    "QVBoxLayout QWidget"
)


class qSlicerScriptedLoadableModule(QtCore.QObject):
    BASE = QtCore.QObject
    PROPERTIES: ClassVar = (
        dict.fromkeys(("title", "helpText", "acknowledgementText"), "QString")
        | dict.fromkeys(("categories", "dependencies", "contributors"), "QStringList")
        | {"icon": "QIcon"}
    )


class qSlicerLayoutManager(QtCore.QObject):
    BASE = QtCore.QObject
    PROPERTIES: ClassVar = {"layout": "int"}
    METHODS = ("setLayout", "resetThreeDViews", "mrmlSliceLogics")
    layout = slicer.vtkMRMLLayoutNode.SlicerLayoutFourUpView
    centrings = 0

    def setLayout(self, layout):
        self.layout = layout

    def resetThreeDViews(self):
        self.centrings += 1

    def mrmlSliceLogics(self):
        return slicer.vtkMRMLScene().GetNodes()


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

    def __init__(self, patch, scene, folder, main_window=True):
        arguments = ["Slicer", "-platform", "offscreen"]
        self.application = QtWidgets.QApplication.instance() or QtWidgets.QApplication(arguments)
        self.folder, self.patch = folder, patch
        self.dialogs, self.charts, self.file_to_save = [], [], ""
        self.layouts = qSlicerLayoutManager() if main_window else None
        self.window = self.widget = None
        if main_window:
            self.slices = scene.AddNewNodeByClass("vtkMRMLSliceCompositeNode")
        qt = _module(
            "qt",
            Qt=SimpleNamespace(PlainText=QtCore.Qt.PlainText),
            QIcon=QtGui.QIcon,
            QTimer=wrapping(QtCore.QTimer),
            # PySide returns the filter too; PythonQt returns the path alone.
            QFileDialog=SimpleNamespace(getSaveFileName=lambda a, b, c, d: self.file_to_save),
            **{name: wrapping(getattr(QtWidgets, name)) for name in _QT_WIDGETS.split()},
        )
        ours = {name: kind for name, kind in vars(widgets).items() if hasattr(kind, "BASE")}
        ctk = _module("ctk", **{n: wrapping(kind) for n, kind in ours.items() if "ctk" in n})
        bases = (ScriptedLoadableModule, ScriptedLoadableModuleWidget, ScriptedLoadableModuleTest)
        scripted = _module("slicer.ScriptedLoadableModule", **{b.__name__: b for b in bases})
        for module in (qt, ctk, scripted):
            patch.setitem(sys.modules, module.__name__, module)
        plots = SimpleNamespace(ShowChartInLayout=self._show_chart)
        for name, member in {
            "mrmlScene": scene,
            "app": SimpleNamespace(
                layoutManager=lambda: self.layouts and Wrapped(self.layouts),
                processEvents=self.process_events,
            ),
            "modules": SimpleNamespace(plots=SimpleNamespace(logic=lambda: plots)),
            **{name: wrapping(kind) for name, kind in ours.items() if "qMRML" in name},
        }.items():
            patch.setattr(slicer, name, member, raising=False)
        patch.setattr(slicer.util, "errorDisplay", self._show_error)
        patch.setattr(sys, "path", [str(folder), *sys.path])
        for name in [name for name in sys.modules if name.startswith("BrainSegPanel")]:
            del sys.modules[name]  # they hold an earlier desktop's qt

    def _show_chart(self, chart):
        self.charts.append(chart)
        self.layouts.setLayout(slicer.vtkMRMLLayoutNode.SlicerLayoutFourUpPlotView)

    def _show_error(self, text, detailedText):
        self.dialogs.append((text, detailedText))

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
        self.window = QtWidgets.QWidget()
        QtWidgets.QVBoxLayout(self.window)
        self.widget = getattr(self.module, f"{NAME}Widget")(Wrapped(self.window))
        self.widget.setup()
        self.window.resize(460, 640)
        self.window.show()
        return self.widget.panel

    def close_module(self):
        if self.widget is not None:
            self.widget.cleanup()
            self.window.hide()
            _retired.append((self.window, self.widget))
            self.widget = None


_retired = []  # the application hides an old panel, but does not delete it
