/* A plan's draws as objects and materials. */
#pragma once

#include "renderer/plan/plan.h"
#include "renderer/trace/scene.h"

/* Lists the triangle meshes in the scene, in memory that lasts as long as the picture. */
bool objects_gather(struct traced_scene *scene, const struct plan *plan);
