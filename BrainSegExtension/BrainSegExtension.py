"""BrainSeg's entry into 3D Slicer. Slicer imports this file while it starts, so it loads little."""

import sys
from pathlib import Path
from typing import Any

import qt
import slicer
from slicer.ScriptedLoadableModule import (
    ScriptedLoadableModule,
    ScriptedLoadableModuleTest,
    ScriptedLoadableModuleWidget,
)

# BrainSegLogic is beside this file in a built extension, and one folder up in a checkout.
_HERE = Path(__file__).resolve().parent
_ROOT = _HERE if (_HERE / "BrainSegLogic").is_dir() else _HERE.parent
if str(_ROOT) not in sys.path:
    # Last, so that the checkout's other folders hide nothing of Slicer's.
    sys.path.append(str(_ROOT))


class BrainSegExtension(ScriptedLoadableModule):
    def __init__(self, parent: Any) -> None:
        ScriptedLoadableModule.__init__(self, parent)
        parent.title = "BrainSeg"
        parent.categories = ["Segmentation"]
        parent.dependencies = ["Segmentations", "Tables", "Plots"]
        parent.contributors = ["The BrainSeg developers"]
        parent.helpText = (
            "Segments a brain MRI into CSF, grey matter and white matter. Choose a scan, with or "
            "without its skull, and press Apply. Research software, not a medical device."
        )
        parent.acknowledgementText = (
            "The atlas (ICBM152 2009a) and the sample head (Colin27) are from the McConnell Brain "
            "Imaging Centre, Montreal Neurological Institute, McGill University."
        )
        parent.icon = qt.QIcon(str(_ROOT / "Resources" / "Icons" / "BrainSeg.png"))


class BrainSegExtensionWidget(ScriptedLoadableModuleWidget):
    panel: Any = None

    def setup(self) -> None:
        from BrainSegPanel.panel import Panel

        from BrainSegLogic import SegmentationLogic

        ScriptedLoadableModuleWidget.setup(self)
        self.logic = SegmentationLogic(slicer.mrmlScene)
        self.panel = Panel(self.layout, self.logic)

    def cleanup(self) -> None:
        if self.panel is not None:
            self.panel.close()


class BrainSegExtensionTest(ScriptedLoadableModuleTest):
    """Needs no main window and no network, and removes the nodes that it makes."""

    def setUp(self) -> None:
        from BrainSegPanel.selftest import SelfTest

        self.checks = SelfTest(self, slicer.mrmlScene)

    def tearDown(self) -> None:
        self.checks.tidy()

    def runTest(self) -> None:
        """The Test button calls this; unittest finds the three tests by itself."""
        for test in (self.test_sample, self.test_methods, self.test_panel):
            self.setUp()
            try:
                test()
            finally:
                self.tearDown()
        self.delayDisplay("BrainSeg passed its self-test")

    def test_sample(self) -> None:
        self.checks.sample()

    def test_methods(self) -> None:
        self.checks.methods()

    def test_panel(self) -> None:
        self.checks.panel()
