/* From the parts of a plan to what the shaders read. */
#pragma once

#include "renderer/cpu/bindings.h"
#include "renderer/plan/plan.h"

/* Leaves the shadow maps and the backdrop unset. */
void bind_plan(struct bindings *bindings, const struct plan *plan);
void bind_background(struct bindings *bindings, const struct background *background);
