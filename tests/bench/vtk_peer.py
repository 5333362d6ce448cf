"""Draws with VTK. Reads lines of JSON: a scene from describeForPeers, then an azimuth for each picture.

VTK is spared the cast shadows and the ambient light. Only the modules that are needed are imported, so that it
starts as fast as it can.
"""

import base64
import json
import math
import sys
import time
from typing import Any

from vtkmodules.vtkCommonCore import VTK_UNSIGNED_CHAR, vtkVersion
from vtkmodules.vtkCommonDataModel import vtkImageData
from vtkmodules.vtkFiltersSources import vtkPlaneSource, vtkSphereSource
from vtkmodules.vtkIOImage import vtkPNGWriter
from vtkmodules.vtkRenderingCore import (
    vtkActor,
    vtkLight,
    vtkPolyDataMapper,
    vtkRenderer,
    vtkRenderWindow,
    vtkSkybox,
    vtkTexture,
    vtkWindowToImageFilter,
)
import vtkmodules.vtkRenderingOpenGL2  # noqa: F401 (registers the OpenGL classes)

Json = dict[str, Any]


def make_actor(node: Json) -> vtkActor:
    shape, material = node["shape"], node["material"]
    if shape["type"] == "sphere":
        source = vtkSphereSource()
        source.SetRadius(shape["radius"])
        source.SetThetaResolution(shape["segments"][0])
        source.SetPhiResolution(shape["segments"][1] + 1)
    else:
        x, z = (side / 2 for side in shape["size"])
        source = vtkPlaneSource()
        source.SetOrigin(-x, 0, z)
        source.SetPoint1(x, 0, z)
        source.SetPoint2(-x, 0, -z)
    source.Update()
    mapper = vtkPolyDataMapper()
    mapper.SetInputData(source.GetOutput())
    mapper.StaticOn()
    actor = vtkActor()
    actor.SetMapper(mapper)
    actor.SetPosition(node["position"])
    surface = actor.GetProperty()
    surface.SetInterpolationToPBR()
    surface.SetColor(material["color"])
    surface.SetRoughness(material["roughness"])
    surface.SetMetallic(material["metallic"])
    surface.BackfaceCullingOn()
    return actor


def make_light(description: Json) -> vtkLight:
    light = vtkLight()
    light.SetColor(description["color"])
    light.SetIntensity(math.pi * description["intensity"])
    if description["type"] == "point":
        light.PositionalOn()
        light.SetConeAngle(180)
        light.SetAttenuationValues(0, 0, 1)
        light.SetPosition(description["position"])
    else:
        light.SetPosition([-part for part in description["direction"]])
    return light


def make_sky(sky: Json) -> vtkSkybox:
    side, (zenith, horizon, ground) = sky["side"], sky["colors"]

    def wall(row: int) -> list[int]:
        height = 1 - 2 * row / side
        end = zenith if height > 0 else ground
        return [round(a + (b - a) * abs(height)) for a, b in zip(horizon, end)]

    texture = vtkTexture()
    texture.CubeMapOn()
    texture.InterpolateOn()
    for face, color_of in enumerate([wall, wall, lambda _: zenith, lambda _: ground, wall, wall]):
        image = vtkImageData()
        image.SetDimensions(side, side, 1)
        image.AllocateScalars(VTK_UNSIGNED_CHAR, 3)
        pixels = b"".join(bytes(color_of(row)) * side for row in range(side))
        memoryview(image.GetPointData().GetScalars()).cast("B")[:] = pixels
        texture.SetInputDataObject(face, image)
    skybox = vtkSkybox()
    skybox.SetTexture(texture)
    return skybox


class Peer:
    def __init__(self, scene: Json) -> None:
        self.view = scene["camera"]
        self.renderer = vtkRenderer()
        for node in scene["nodes"]:
            self.renderer.AddActor(make_actor(node))
        for light in scene["lights"]:
            if light["type"] != "ambient":
                self.renderer.AddLight(make_light(light))
        if scene["sky"]:
            self.renderer.AddActor(make_sky(scene["sky"]))

        self.window = vtkRenderWindow()
        self.window.SetOffScreenRendering(True)
        self.window.SetMultiSamples(4)
        self.window.SetSize(scene["width"], scene["height"])
        self.window.AddRenderer(self.renderer)
        self.grabber = vtkWindowToImageFilter()
        self.grabber.SetInput(self.window)
        self.grabber.ShouldRerenderOff()
        self.writer = vtkPNGWriter()
        self.writer.SetInputConnection(self.grabber.GetOutputPort())
        self.writer.SetCompressionLevel(1)
        self.writer.WriteToMemoryOn()

    def draw(self, azimuth: float) -> bytes:
        around, up = math.radians(azimuth), math.radians(self.view["elevation"])
        offset = (math.cos(up) * math.sin(around), math.sin(up), math.cos(up) * math.cos(around))
        target, distance = self.view["target"], self.view["distance"]
        camera = self.renderer.GetActiveCamera()
        camera.SetViewAngle(self.view["fov"])
        camera.SetFocalPoint(target)
        camera.SetPosition([centre + distance * part for centre, part in zip(target, offset)])
        camera.SetClippingRange(distance / 100, distance * 10)
        self.window.Render()
        self.grabber.Modified()
        self.writer.Write()
        return bytes(memoryview(self.writer.GetResult()))


def main() -> None:
    peer = Peer(json.loads(sys.stdin.readline()))
    print(json.dumps(vtkVersion.GetVTKVersion()), flush=True)
    for line in sys.stdin:
        start = time.perf_counter()
        png = peer.draw(json.loads(line))
        ms = (time.perf_counter() - start) * 1000
        print(json.dumps({"ms": ms, "png": base64.b64encode(png).decode()}), flush=True)


if __name__ == "__main__":
    main()
