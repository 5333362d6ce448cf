/* The tables from which a path chooses where to look for light: the sky, lamps and glowing triangles. */
#pragma once

#include "renderer/plan/plan.h"
#include "renderer/trace/scene.h"

/* The scene has its objects. */
bool lights_prepare(struct traced_scene *scene, const struct plan *plan);
