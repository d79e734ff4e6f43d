"""BrainSeg's entry into 3D Slicer. Slicer imports this file while it starts, so it loads little."""

import sys
from pathlib import Path
from typing import Any

import qt
import slicer
from slicer.i18n import tr as _
from slicer.i18n import translate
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
_ICON = str(_ROOT / "Resources" / "Icons" / "BrainSeg.png")


def _guardScene() -> None:
    from BrainSegPanel import guard

    guard.install(str(_ROOT / "Resources" / "terminology.json"))


def _onStarted() -> None:
    _guardScene()
    _registerSample()


def _registerSample() -> None:
    """Sample Data copies the file from where BrainSeg is, and ignores a second call."""
    from SampleData import SampleDataLogic

    SampleDataLogic.registerCustomSampleDataSource(
        category="BrainSeg",
        sampleName="BrainSegHead",
        thumbnailFileName=_ICON,
        uris=(_ROOT / "Resources" / "sample_head.nii.gz").as_uri(),
        fileNames="BrainSegHead.nii.gz",
        nodeNames="Sample head",
        loadFileTypes="VolumeFile",  # it has been taken for a segmentation
    )


class BrainSegExtension(ScriptedLoadableModule):
    def __init__(self, parent: Any) -> None:
        ScriptedLoadableModule.__init__(self, parent)
        parent.title = "BrainSeg"
        parent.categories = [translate("qSlicerAbstractCoreModule", "Segmentation")]
        parent.dependencies = [
            *("Segmentations", "SegmentEditor", "Terminologies", "SampleData", "Tables", "Plots")
        ]
        parent.contributors = ["The BrainSeg developers"]
        parent.helpText = _(
            "Finds a brain MRI's tissues, structures and lesions, the thickness of its cortex, "
            "its centiles for the age, and what has changed since an earlier scan. "
            "Choose a scan, with or without its skull, and press Apply. "
            'The <a href="{manual}">manual</a> has the rest. '
            "Research software, not a medical device."
        ).format(manual=(_ROOT / "docs" / "slicer.md").as_uri())
        parent.acknowledgementText = _(
            "The atlas (ICBM152 2009a) and the sample head (Colin27) are from the McConnell Brain "
            "Imaging Centre, Montreal Neurological Institute, McGill University. The anatomy "
            "network was trained on scans drawn from SynthSeg's label maps (Billot et al.)."
        )
        parent.icon = qt.QIcon(_ICON)
        slicer.app.connect("startupCompleted()", _onStarted)
        _guardScene()


class BrainSegExtensionWidget(ScriptedLoadableModuleWidget):
    panel: Any = None

    def setup(self) -> None:
        from BrainSegPanel.panel import Panel

        from BrainSegLogic import SegmentationLogic

        ScriptedLoadableModuleWidget.setup(self)
        self.logic = SegmentationLogic(slicer.mrmlScene)
        self.panel = Panel(self.layout, self.logic)
        self.panel.jobs.warmUp()
        _registerSample()  # a module that was dropped on the window has missed the start-up

    def enter(self) -> None:
        if self.panel is not None:
            self.panel.enter()

    def exit(self) -> None:
        if self.panel is not None:
            self.panel.exit()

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
        """The Test button calls this; unittest finds the tests by itself."""
        for test in (self.test_sample, self.test_methods, self.test_panel, self.test_views):
            self.setUp()
            try:
                test()
            finally:
                self.tearDown()
        self.delayDisplay(_("BrainSeg passed its self-test"))

    def test_sample(self) -> None:
        self.checks.sample()

    def test_methods(self) -> None:
        self.checks.methods()

    def test_panel(self) -> None:
        self.checks.panel()

    def test_views(self) -> None:
        self.checks.views()
