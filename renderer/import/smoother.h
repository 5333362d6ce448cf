/* What the parts of mesh_smooth share: normals.c has the order of the work, fans.c the rules, and gentle.c a
 * quicker way to the same normals where a large mesh has no crease. */
#pragma once

#include <math.h>

#include "renderer/import/mesh.h"

/* Cosines of the angle between two faces. A designed part keeps a 45 degree chamfer and loses the facets of a
 * twelve-sided bore; a scan or a sculpture is noisy, and only its folds are meant. */
#define COS_DESIGNED_CREASE 0.84F /* 33 degrees */
#define COS_ORGANIC_CREASE 0.2F   /* 78 degrees */

/* A vertex that needs a further normal. */
struct split {
    uint32_t vertex;
    float normal[3];
};

struct moved_corner {
    uint32_t corner, split;
};

/* What one thread makes of its places. */
struct block {
    struct buffer wedges, splits, moved_corners;
};

struct smoother {
    const struct mesh *mesh;
    float scale;               /* makes the mesh one unit across, so that areas neither overflow nor vanish */
    uint32_t *places, *equals; /* for each vertex */
    uint32_t *starts, *corners; /* the corners at a place are corners[starts[place]] up to the next start */
    _Atomic bool *chosen;       /* for each place, whether its corners are listed */
    float *normals;             /* for each vertex, the first that it was given, or zero */
    bool organic;
    struct block *blocks;
    size_t block_count;
};

/* fans.c. Both look at the chosen places only. */
bool smoother_is_organic(const struct smoother *smoother, struct buffer *wedges);
void smoother_make_fans(const struct smoother *smoother, struct block *block, size_t place);

/* gentle.c: gives normals to the places that cannot have a crease, and chooses the others. */
void smoother_do_gentle_places(const struct smoother *smoother);

static inline float dot(const float a[3], const float b[3]) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/* From one vertex to another, in the smoother's scale. */
static inline void smoother_edge(const struct smoother *smoother, size_t from, size_t to, float edge[3]) {
    const float *a = &smoother->mesh->positions[3 * from], *b = &smoother->mesh->positions[3 * to];
    float x = (b[0] - a[0]) * smoother->scale, y = (b[1] - a[1]) * smoother->scale,
          z = (b[2] - a[2]) * smoother->scale;
    edge[0] = x;
    edge[1] = y;
    edge[2] = z;
}

/* Returns the product's length, or 0 if that is of no use. */
static inline float smoother_cross(const float a[3], const float b[3], float product[3]) {
    product[0] = a[1] * b[2] - a[2] * b[1];
    product[1] = a[2] * b[0] - a[0] * b[2];
    product[2] = a[0] * b[1] - a[1] * b[0];
    float squared = dot(product, product);
    return squared > 0 && squared < INFINITY ? sqrtf(squared) : 0;
}

/* atan2 for a positive sine, to a hundred-thousandth (Abramowitz and Stegun, 4.4.47). */
static inline float angle_of(float sine, float cosine) {
    float across = fabsf(cosine);
    float x = (sine < across ? sine : across) / (sine < across ? across : sine), xx = x * x;
    float angle =
        x * (0.9998660F + xx * (-0.3302995F + xx * (0.1801410F + xx * (-0.0851330F + xx * 0.0208351F))));
    angle = sine < across ? angle : (float)M_PI_2 - angle;
    return cosine < 0 ? (float)M_PI - angle : angle;
}
