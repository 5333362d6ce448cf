/* The look of a cap. The inside of a solid has no UVs and no vertex colours, so each outline is filled with
 * the mean colour of the surface along it. */
#pragma once

#include "renderer/scene/world.h"

/* The material without its maps: the same one if it has none. NULL if memory runs out. */
const struct material *cap_material(const struct material *material, struct arena *arena);

struct swatch;

/* What the vertices and the colour map multiply a mesh's colour by. */
struct tint_source {
    const struct mesh *mesh;
    const struct map *map;
    const struct swatch *swatch; /* NULL without a map */
};

/* False if memory runs out. */
bool tint_source_init(struct tint_source *source, const struct mesh *mesh, const struct material *material,
                      struct cache *cache);

/* The mean of so many samples along a line in a triangle, whose ends are given as weights of its corners. */
void tint_along(float tint[3], const struct tint_source *source, size_t triangle, double ends[2][3],
                size_t samples);
