/* The frames of one request: their times, and a camera that is fitted once for all of them.
 *
 *     sequence_fit(&fitted, camera, scene, library, problem);
 *     for each frame:
 *         world_build(&world, scene, sequence_time(&scene->output, frame), ...);
 *         sequence_view(&view, &fitted, &world, frame, problem);
 */
#pragma once

#include "renderer/scene/view.h"

double sequence_time(const struct scene_output *output, int frame);

/* Copies `camera` and fixes its target, distance and height so that they hold every frame of the scene's
 * output, at every angle of a turntable and from every view of an orbit. A still costs nothing here. */
bool sequence_fit(struct scene_camera *fitted, const struct scene_camera *camera, const struct scene *scene,
                  struct library *library, struct problem *problem);

/* One frame's view, at the size of the world's output. A turntable orbits once about the camera's up. */
bool sequence_view(struct view *view, const struct scene_camera *fitted, const struct world *world, int frame,
                   struct problem *problem);
