/* The alpha test on the CPU, so that a pick goes through the holes that the picture shows. */
#pragma once

#include "renderer/scene/bvh.h"
#include "renderer/scene/world.h"

/* Whether the material cuts the surface away where the ray hit. A map that cannot be decoded cuts nothing. */
bool cutout_discards(const struct material *material, const struct placement *placement,
                     const struct mesh *mesh, const struct ray_hit *hit, struct cache *cache);
