# Run by Blender: draws a model with Cycles at several numbers of samples, and prints the CPU seconds of each.
import json
import math
import sys
import time

import bpy
import numpy
from mathutils import Vector

numpy.bool = bool  # Blender 3.4's importer uses a name that NumPy has dropped.

job = json.loads(sys.argv[-1])
bpy.ops.wm.read_factory_settings(use_empty=True)
bpy.ops.import_scene.gltf(filepath=job["model"])
scene = bpy.context.scene


def z_up(point):
    return Vector((point[0], -point[2], point[1]))


def add_camera(position, target, fov):
    camera = bpy.data.objects.new("camera", bpy.data.cameras.new("camera"))
    camera.location = z_up(position)
    way = z_up(target) - camera.location
    camera.rotation_euler = way.to_track_quat("-Z", "Y").to_euler()
    camera.data.angle = math.radians(fov)
    camera.data.clip_start, camera.data.clip_end = way.length / 100, way.length * 100
    scene.collection.objects.link(camera)
    scene.camera = camera


def add_environment(path):
    scene.world = bpy.data.worlds.new("world")
    scene.world.use_nodes = True
    tree = scene.world.node_tree
    image = tree.nodes.new("ShaderNodeTexEnvironment")
    image.image = bpy.data.images.load(path)
    tree.links.new(image.outputs["Color"], tree.nodes["Background"].inputs["Color"])


add_camera(**job["camera"])
add_environment(job["environment"])
scene.render.engine = "CYCLES"
scene.render.resolution_x = scene.render.resolution_y = job["side"]
scene.render.film_transparent = True
scene.render.dither_intensity = 0
scene.view_settings.view_transform = "Standard"
scene.cycles.use_denoising = False
scene.cycles.max_bounces = job["bounces"]

for shot in job["shots"]:
    scene.cycles.samples = shot["samples"]
    scene.cycles.use_adaptive_sampling = shot["adaptive"]
    scene.cycles.seed = shot["samples"]
    scene.render.filepath = shot["file"]
    start = time.process_time()
    bpy.ops.render.render(write_still=True)
    print("seconds", time.process_time() - start, flush=True)
