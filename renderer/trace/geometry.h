/* Hands a scene's objects to Embree. */
#pragma once

#include "renderer/plan/frame.h"
#include "renderer/trace/module.h"
#include "renderer/trace/scene.h"

/* Once, before the sandbox is locked. */
bool geometry_start(struct problem *problem);

/* Sets the scene's groups, which geometry_release frees, after a failure too. */
bool geometry_build(struct traced_scene *scene, const struct frame *frame, const struct tracer *tracer);
void geometry_release(struct traced_scene *scene);
