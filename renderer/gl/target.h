/* Framebuffers, and pools that keep them from one picture to the next. */
#pragma once

#include <GLES3/gl3.h>

#include "protocol/problem.h"
#include "protocol/util/digest.h"

/* Has no padding. */
struct target_shape {
    int width, height;
    GLenum color;            /* or 0 */
    int depth, multisampled; /* each 0 or 1 */
    int use;                 /* tells apart those that are needed at once */
    struct digest content;   /* of a shadow map */
};

/* The attachments are textures, unless it is multisampled. */
struct target {
    struct target_shape shape;
    GLuint framebuffer, color, depth;
};

/* Copies the colour, averaging its samples. Leaves `to` bound. */
void target_copy(const struct target *from, const struct target *to);

/* Reads the first rows as RGBA values of `type`, GL_UNSIGNED_BYTE or GL_FLOAT, by way of the buffer object.
 */
bool target_read(const struct target *target, int rows, GLenum type, GLuint pixel_buffer, void *pixels);

#define TARGET_POOL_SIZE 16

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
