/* Cuts a world by its scene's section planes, and caps its closed solids. The result is plain geometry, so
 * whatever draws, picks or traces the world need not know of sections.
 *
 * The meshes that it makes are transient. The cache gets only what holds for every position of a plane. */
#pragma once

#include "renderer/scene/world.h"

/* Replaces the items, and sets `uncut` and `cut_outline`; the bounds stay those of the whole. Does nothing if
 * the scene has no section. */
bool section_apply(struct world *world, struct warnings *warnings, struct problem *problem);
