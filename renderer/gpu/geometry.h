/* Meshes as GL buffers. Every draw is instanced, so that one program serves one placement or a million. */
#pragma once

#include "protocol/util/arena.h"
#include "renderer/gpu/gpu.h"
#include "renderer/import/mesh.h"

/* The locations in surface.vert.glsl. */
enum attribute {
    ATTRIBUTE_POSITION,
    ATTRIBUTE_NORMAL,
    ATTRIBUTE_TANGENT,
    ATTRIBUTE_COLOR,
    ATTRIBUTE_UV,
    ATTRIBUTE_INSTANCE = ATTRIBUTE_UV + MESH_UV_SETS,
    ATTRIBUTE_COUNT = ATTRIBUTE_INSTANCE + 4,
};

struct instance {
    float rows[3][4]; /* from the mesh to the world, whose origin is moved to the eye */
    float color[4];
};

/* A mesh, with its own indices or those of a level of detail. */
struct detail {
    const struct mesh *mesh;
    const struct digest *key; /* of the indices */
    const uint32_t *indices;
    uint32_t index_count;
};

/* Each attribute has a buffer of its own, so that one which no program reads is never uploaded. */
struct geometry {
    struct detail detail;
    GLuint attributes[ATTRIBUTE_INSTANCE]; /* 0 for those that are absent or not read */
    GLuint indices;
};

/* GL buffers that last for one picture. A zeroed list is ready for use. */
struct transient_buffers {
    struct buffer names;
};

GLuint transient_buffers_add(struct transient_buffers *buffers, GLenum target, const void *data, size_t size);
void transient_buffers_destroy(struct transient_buffers *buffers);

/* `attributes` has a bit for each that will be read. The buffers go in the cache, or in `transient` if the
 * mesh is so marked. */
bool geometry_get(struct gpu *gpu, const struct detail *detail, unsigned attributes,
                  struct transient_buffers *transient, struct geometry *geometry, struct problem *problem);

/* One buffer for each vec4 of an instance. Given a shared one, Mesa lays out its first few draws differently
 * from the rest, and compiles the vertex shader twice. */
struct instance_buffers {
    GLuint parts[ATTRIBUTE_COUNT - ATTRIBUTE_INSTANCE];
};

bool instance_buffers_init(struct instance_buffers *buffers, const struct instance *instances, size_t count,
                           struct transient_buffers *transient);

void geometry_draw(const struct geometry *geometry, const struct instance_buffers *instances, size_t first,
                   size_t count);
void geometry_unbind(void);
