"""Slicer's 3D, slice and plot views, drawn off-screen into rows of RGB."""

import os
import sys
from contextlib import contextmanager

import numpy as np
import slicer
import vtk
from vtk.util.numpy_support import vtk_to_numpy


@contextmanager
def _window(width, height):
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        os.environ.setdefault("VTK_DEFAULT_OPENGL_WINDOW", "vtkEGLRenderWindow")
    renderer, window = vtk.vtkRenderer(), vtk.vtkRenderWindow()
    window.SetOffScreenRendering(True)
    window.SetMultiSamples(0)
    window.SetSize(width, height)
    window.AddRenderer(renderer)
    interactor = vtk.vtkGenericRenderWindowInteractor()
    interactor.SetRenderWindow(window)
    yield renderer
    window.Finalize()


def _pixels(renderer):
    window = renderer.GetRenderWindow()
    window.Render()
    grab = vtk.vtkWindowToImageFilter()
    grab.SetInput(window)
    grab.ReadFrontBufferOff()
    grab.Update()
    pixels = vtk_to_numpy(grab.GetOutput().GetPointData().GetScalars())
    return pixels.reshape(*window.GetSize()[::-1], 3)[::-1].copy()


@contextmanager
def _managed(stage, factory, names, renderer, view):
    factory.SetMRMLApplicationLogic(stage.application)
    for name in names:
        if not factory.IsDisplayableManagerRegistered(name):
            factory.RegisterDisplayableManager(name)
    managers = factory.InstantiateDisplayableManagers(renderer)
    managers.SetMRMLDisplayableNode(view)
    yield
    managers.SetMRMLDisplayableNode(None)


@contextmanager
def view_3d(stage, size=480, zoom=1.5):
    """A view that follows the scene. Call it for a picture from the front left and above."""
    view = stage.scene.AddNewNodeByClass("vtkMRMLViewNode")
    factory = slicer.vtkMRMLThreeDViewDisplayableManagerFactory.GetInstance()
    names = ["vtkMRMLSegmentationsDisplayableManager3D", "vtkMRMLModelDisplayableManager"]
    names += ["vtkMRMLColorLegendDisplayableManager"]
    with _window(size, size) as renderer, _managed(stage, factory, names, renderer, view):
        for legend in stage.scene.GetNodesByClass("vtkMRMLColorLegendDisplayNode"):
            stage.scene.InvokeEvent(stage.scene.NodeAddedEvent, legend)  # as if it had been open
        vtk.vtkLightKit().AddLightsToRenderer(renderer)

        def draw():
            camera = renderer.GetActiveCamera()
            camera.SetFocalPoint(0, 0, 0)
            camera.SetPosition(-1, 0.45, 0.5)
            camera.SetViewUp(0, 0, 1)
            camera.SetViewAngle(30)
            renderer.ResetCamera()
            camera.Zoom(zoom)
            return _pixels(renderer)

        yield draw
    stage.scene.RemoveNode(view)


@contextmanager
def view_slice(stage, width=500, height=300):
    """The red slice view, which follows the scene. Call it for a picture through the middle."""
    slicer.vtkMRMLSliceNode.AddDefaultSliceOrientationPresets(stage.scene)
    logic, logics = slicer.vtkMRMLSliceLogic(), vtk.vtkCollection()
    logic.SetMRMLApplicationLogic(stage.application)
    logic.SetMRMLScene(stage.scene)
    view = logic.AddSliceNode("Red")
    view.SetDefaultOrientation("Axial")
    view.SetOrientationToDefault()
    logic.ResizeSliceNode(width, height)
    logics.AddItem(logic)
    stage.application.SetSliceLogics(logics)
    factory = slicer.vtkMRMLSliceViewDisplayableManagerFactory.GetInstance()
    names = ["vtkMRMLSegmentationsDisplayableManager2D", "vtkMRMLColorLegendDisplayableManager"]
    names += ["vtkMRMLModelSliceDisplayableManager"]
    with _window(width, height) as renderer:
        mapper, layers = vtk.vtkImageMapper(), vtk.vtkActor2D()
        mapper.SetColorWindow(255)
        mapper.SetColorLevel(127.5)
        layers.SetMapper(mapper)
        renderer.AddViewProp(layers)

        def draw(height_mm=None, fit=True):
            if fit:
                logic.FitSliceToBackground()
            if height_mm is not None:
                view.SetSliceOffset(height_mm)
            mapper.SetInputConnection(logic.GetImageDataConnection())
            return _pixels(renderer)

        with _managed(stage, factory, names, renderer, view):
            stage.scene.InvokeEvent(stage.scene.EndBatchProcessEvent)  # as a new layout does
            yield draw
    stage.application.SetSliceLogics(None)
    logic.SetMRMLScene(None)


def has_legend(pixels):
    """It stands to the right of the head."""
    return coloured(pixels)[:, pixels.shape[1] * 4 // 5 :].sum() > 200


def coloured(pixels):
    """Where a picture is not grey."""
    return np.ptp(pixels.astype(int), axis=2) > 12


def render_chart(node, width=420, height=340):
    """With and without its legend. Like Slicer's plot view, it is a vtkChartXY."""
    chart, actor = vtk.vtkChartXY(), vtk.vtkContextActor()
    actor.GetScene().AddItem(chart)
    chart.SetTitle(node.GetTitle())
    chart.GetTitleProperties().SetFontSize(node.GetTitleFontSize())
    chart.GetLegend().SetLabelSize(node.GetLegendFontSize())
    for side, letter in ((vtk.vtkAxis.BOTTOM, "X"), (vtk.vtkAxis.LEFT, "Y")):
        axis = chart.GetAxis(side)
        axis.SetTitle(getattr(node, f"Get{letter}AxisTitle")())
        axis.GetTitleProperties().SetFontSize(node.GetAxisTitleFontSize())
        axis.GetLabelProperties().SetFontSize(node.GetAxisLabelFontSize())
        if not getattr(node, f"Get{letter}AxisRangeAuto")():
            axis.SetBehavior(vtk.vtkAxis.FIXED)
            axis.SetUnscaledRange(*getattr(node, f"Get{letter}AxisRange")())
    for number in range(node.GetNumberOfPlotSeriesNodes()):
        series, line = node.GetNthPlotSeriesNode(number), chart.AddPlot(vtk.vtkChart.LINE)
        table = series.GetTableNode().GetTable()
        line.SetInputData(table, series.GetXColumnName(), series.GetYColumnName())
        line.SetLabel(series.GetName())
        line.SetColorF(*series.GetColor())
        line.SetWidth(series.GetLineWidth())
        line.SetMarkerStyle(series.GetMarkerStyle())
        line.SetMarkerSize(series.GetMarkerSize())
    pictures = []
    with _window(width, height) as renderer:
        renderer.SetBackground(1, 1, 1)
        renderer.AddActor(actor)
        for shown in (True, False):
            chart.SetShowLegend(shown)
            pictures.append(_pixels(renderer))
    return pictures
