"""vtk_scenes.py SCENE FRAMES PICTURE: turns the camera around a scene, off screen, at 1080p."""

import sys
from typing import Any, Callable

import numpy
import vtkmodules.vtkRenderingOpenGL2  # noqa: F401
import vtkmodules.vtkRenderingVolumeOpenGL2  # noqa: F401
from vtkmodules.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkPiecewiseFunction, vtkPolyData
from vtkmodules.vtkFiltersSources import vtkSphereSource
from vtkmodules.vtkImagingCore import vtkRTAnalyticSource
from vtkmodules.vtkIOImage import vtkPNGWriter
from vtkmodules.vtkRenderingCore import (vtkActor, vtkColorTransferFunction, vtkPointGaussianMapper,
                                         vtkPolyDataMapper, vtkRenderer, vtkRenderWindow, vtkVolume,
                                         vtkWindowToImageFilter)
from vtkmodules.vtkRenderingVolume import vtkGPUVolumeRayCastMapper


def add_actor(renderer: Any, data: Any, mapper: Any = None) -> Any:
    """Gives the new actor's property."""
    mapper = mapper or vtkPolyDataMapper()
    mapper.SetInputData(data)
    actor = vtkActor()
    actor.SetMapper(mapper)
    renderer.AddActor(actor)
    return actor.GetProperty()


def coloured_points(positions: Any, scalars: Any) -> Any:
    """The scalars, from 0 to 1, go through the default colour map."""
    points = vtkPoints()
    points.SetData(numpy_to_vtk(positions.astype(numpy.float32), deep=True))
    data = vtkPolyData()
    data.SetPoints(points)
    data.GetPointData().SetScalars(numpy_to_vtk(scalars.astype(numpy.float32), deep=True))
    return data


def sphere(resolution: int, centre: tuple[float, float, float] = (0, 0, 0)) -> Any:
    """About 2 x resolution² triangles, with normals."""
    source = vtkSphereSource()
    source.SetThetaResolution(resolution)
    source.SetPhiResolution(resolution)
    source.SetCenter(*centre)
    source.Update()
    return source.GetOutput()


def volume(renderer: Any) -> None:
    """A shaded 128³ volume: ParaView's wavelet."""
    source = vtkRTAnalyticSource()
    source.SetWholeExtent(-64, 63, -64, 63, -64, 63)
    mapper = vtkGPUVolumeRayCastMapper()
    mapper.SetInputConnection(source.GetOutputPort())
    # Otherwise a slower driver is given less to do.
    mapper.AutoAdjustSampleDistancesOff()
    mapper.SetSampleDistance(1)
    colours, opacities = vtkColorTransferFunction(), vtkPiecewiseFunction()
    for value, colour, opacity in [(40, (0.2, 0.3, 0.8), 0), (150, (0.9, 0.9, 0.9), 0.02),
                                   (280, (0.7, 0, 0.1), 0.3)]:
        colours.AddRGBPoint(value, *colour)
        opacities.AddPoint(value, opacity)
    actor = vtkVolume()
    actor.SetMapper(mapper)
    look = actor.GetProperty()
    look.SetColor(colours)
    look.SetScalarOpacity(opacities)
    look.SetInterpolationTypeToLinear()
    look.ShadeOn()
    renderer.AddVolume(actor)


def mesh(renderer: Any) -> None:
    """A million lit triangles, coloured by a scalar."""
    data = sphere(708)
    waves = 0.5 + 0.5 * numpy.sin(numpy.arange(data.GetNumberOfPoints()) * 2e-4)
    data.GetPointData().SetScalars(numpy_to_vtk(waves.astype(numpy.float32), deep=True))
    add_actor(renderer, data).SetSpecular(0.4)


def wireframe(renderer: Any) -> None:
    """The edges of 80,000 triangles."""
    add_actor(renderer, sphere(200)).SetRepresentationToWireframe()


def lines(renderer: Any) -> None:
    """200,000 segments, in 1,000 helices like streamlines."""
    count, points_each = 1000, 201
    random = numpy.random.default_rng(1)
    radius, phase, height = random.random((3, count, 1))
    along = numpy.linspace(0, 1, points_each)
    angle = 2 * numpy.pi * (phase + along)
    positions = numpy.stack([(0.2 + radius) * numpy.cos(angle), height + 0.5 * along,
                             (0.2 + radius) * numpy.sin(angle)], axis=-1)
    data = coloured_points(positions.reshape(-1, 3), radius.repeat(points_each))
    cells = vtkCellArray()
    cells.SetData(numpy_to_vtkIdTypeArray(numpy.arange(count + 1) * points_each, deep=True),
                  numpy_to_vtkIdTypeArray(numpy.arange(count * points_each), deep=True))
    data.SetLines(cells)
    add_actor(renderer, data)


def splats(renderer: Any) -> None:
    """100,000 blended Gaussian splats."""
    random = numpy.random.default_rng(1)
    mapper = vtkPointGaussianMapper()
    mapper.SetScaleFactor(0.004)
    mapper.EmissiveOff()
    points = coloured_points(random.random((100_000, 3)), random.random(100_000))
    add_actor(renderer, points, mapper).SetOpacity(0.4)


def peeling(renderer: Any) -> None:
    """Eight translucent spheres that overlap, by depth peeling."""
    for index in range(8):
        x, y, z = index & 1, index >> 1 & 1, index >> 2
        look = add_actor(renderer, sphere(48, (0.5 * x, 0.4 * y, 0.4 * z)))
        look.SetColor(0.3 + 0.7 * x, 0.3 + 0.7 * y, 0.3 + 0.7 * z)
        look.SetOpacity(0.4)
    renderer.UseDepthPeelingOn()
    renderer.SetMaximumNumberOfPeels(8)


SCENES: list[Callable[[Any], None]] = [volume, mesh, wireframe, lines, splats, peeling]


def main() -> None:
    name, frames, picture = sys.argv[1:]
    renderer = vtkRenderer()
    renderer.SetBackground(0.1, 0.12, 0.18)
    {scene.__name__: scene for scene in SCENES}[name](renderer)
    window = vtkRenderWindow()
    window.SetOffScreenRendering(True)
    window.SetSize(1920, 1080)
    # The default asks for 8 samples, which the drivers would meet with different counts.
    window.SetMultiSamples(0)
    window.AddRenderer(renderer)
    camera = renderer.GetActiveCamera()
    camera.Elevation(25)
    renderer.ResetCamera()
    camera.Zoom(1.3)
    for _ in range(int(frames)):
        camera.Azimuth(3)
        renderer.ResetCameraClippingRange()
        window.Render()
        window.WaitForCompletion()
        print("step", flush=True)
    print(*(line for line in window.ReportCapabilities().splitlines() if "renderer string" in line))
    grabber = vtkWindowToImageFilter()
    grabber.SetInput(window)
    grabber.ShouldRerenderOff()
    writer = vtkPNGWriter()
    writer.SetInputConnection(grabber.GetOutputPort())
    writer.SetCompressionLevel(1)
    writer.SetFileName(picture)
    writer.Write()


if __name__ == "__main__":
    main()
