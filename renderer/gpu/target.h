/* Framebuffers, and a small pool that keeps the ones last used: allocating one costs more than filling it. */
#pragma once

#include "renderer/gpu/gpu.h"

struct target_shape {
    int width, height;
    GLenum color;          /* a sized format, or 0 for none */
    bool depth;            /* as 32-bit floats */
    bool multisampled;     /* otherwise the attachments are textures */
    struct digest content; /* tells apart the targets of a pool that are kept for what they hold */
};

struct target {
    struct target_shape shape;
    GLuint framebuffer, color, depth;
};

/* A rectangle of pixels. */
struct region {
    int x, y, width, height;
};

static inline bool region_is_empty(struct region region) {
    return region.width <= 0 || region.height <= 0;
}

struct region region_union(struct region a, struct region b);
struct region region_intersection(struct region a, struct region b);

/* A target that fails is left zeroed. Destroying a zeroed one does nothing. */
bool target_init(struct target *target, const struct target_shape *shape, struct problem *problem);
void target_destroy(struct target *target);
size_t target_bytes(const struct target *target);

/* Draws to the whole target from now on. */
void target_bind(const struct target *target);

/* Binds it and clears it. `color` may be NULL, to clear the depth alone. */
void target_begin(const struct target *target, const float color[4]);

/* Clears a region of a multisampled target by repeating `blank`, a cleared one that is only a few rows high.
 * llvmpipe copies several times faster than it clears. Needs gpu->es_3_2. */
void target_clear_from(const struct target *target, const struct target *blank, struct region region,
                       bool color);

/* gpu_fill_screen, within one region of the current target. */
void target_fill_region(struct region region);

/* Copies a region of colour, averaging its samples, and leaves `to` bound. */
void target_resolve(const struct target *from, const struct target *to, struct region region);

/* Replaces a region of the depth of a target that is not multisampled. Rows of `depths` are `stride` long. */
void target_write_depth(const struct target *target, struct region region, const float *depths,
                        size_t stride);

/* Reads a region of RGBA values, of `type` GL_UNSIGNED_BYTE or GL_FLOAT, to the same place in `pixels`,
 * whose rows are as long as the target's. */
void target_read(const struct gpu *gpu, const struct target *target, struct region region, GLenum type,
                 void *pixels);

#define TARGET_POOL_SIZE 8

/* A zeroed pool is ready for use. */
struct target_pool {
    struct target targets[TARGET_POOL_SIZE];
    uint64_t last_used[TARGET_POOL_SIZE], clock;
};

/* The result lasts until TARGET_POOL_SIZE others have been asked for, or the next trim. */
const struct target *target_pool_get(struct target_pool *pool, const struct target_shape *shape,
                                     struct problem *problem);

/* NULL unless the pool has it already. */
const struct target *target_pool_find(struct target_pool *pool, const struct target_shape *shape);

/* Drops the targets used longest ago until the rest fit in `bytes`. */
void target_pool_trim(struct target_pool *pool, size_t bytes);
