/* What the module `step` does with OpenCASCADE: it turns one boundary representation into triangles. Lengths
 * are in millimetres. Safe on any thread, but calls take turns. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct step_brep;

/* One face's triangles, anticlockwise from outside. A normal is zero where the surface has none. */
struct step_patch {
    uint32_t face; /* the number of its entity; 0 if that is not known */
    const double *points;
    const float *normals;
    const uint32_t *indices;
    size_t point_count, index_count;
};

struct step_sink {
    void *context;
    void (*add_patch)(void *context, const struct step_patch *patch);
    void (*add_edge)(void *context, const double *points, size_t count);
};

struct step_kernel {
    /* `text` is a whole STEP file, whose last entity is the representation to read. Gives its bounds, the
     * least corner first; or returns NULL. */
    struct step_brep *(*read)(const char *text, size_t size, double bounds[6]);
    /* No triangle strays further than `deflection` from its surface, or turns by more than `angle` radians.
     */
    void (*tessellate)(struct step_brep *brep, double deflection, double angle, const struct step_sink *sink);
    void (*destroy)(struct step_brep *brep);
};
