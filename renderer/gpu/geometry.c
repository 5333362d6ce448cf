#include "renderer/gpu/geometry.h"

#include <stdlib.h>

static const int widths[ATTRIBUTE_INSTANCE] = {3, 3, 4, 4, 2, 2, 2, 2};

static const float *values_of(const struct mesh *mesh, int attribute) {
    const float *const fixed[] = {mesh->positions, mesh->normals, mesh->tangents, mesh->colors};
    return attribute < ATTRIBUTE_UV ? fixed[attribute] : mesh->uvs[attribute - ATTRIBUTE_UV];
}

/* A vertex buffer holds each attribute's values in turn. */
static size_t offset_of(const struct mesh *mesh, int attribute) {
    size_t floats = 0;
    for (int i = 0; i < attribute; i++)
        floats += values_of(mesh, i) ? widths[i] : 0;
    return floats * mesh->vertex_count * sizeof(float);
}

static GLuint make_buffer(GLenum target, const void *data, size_t size) {
    GLuint name;
    glGenBuffers(1, &name);
    glBindBuffer(target, name);
    glBufferData(target, (GLsizeiptr)size, data, GL_STATIC_DRAW);
    return name;
}

static void fill_vertices(const struct mesh *mesh) {
    for (int i = 0; i < ATTRIBUTE_INSTANCE; i++)
        if (values_of(mesh, i))
            glBufferSubData(GL_ARRAY_BUFFER, (GLintptr)offset_of(mesh, i),
                            (GLsizeiptr)(offset_of(mesh, i + 1) - offset_of(mesh, i)), values_of(mesh, i));
}

GLuint transient_buffers_add(struct transient_buffers *buffers, GLenum target, const void *data,
                             size_t size) {
    GLuint name = make_buffer(target, data, size);
    if (buffer_append(&buffers->names, &name, sizeof name))
        return name;
    glDeleteBuffers(1, &name);
    return 0;
}

void transient_buffers_destroy(struct transient_buffers *buffers) {
    glDeleteBuffers((GLsizei)(buffers->names.size / sizeof(GLuint)), (const GLuint *)buffers->names.data);
    buffer_destroy(&buffers->names);
}

static void destroy_buffer(void *value) {
    glDeleteBuffers(1, value);
    free(value);
}

static GLuint keep_buffer(struct gpu *gpu, const struct digest *key, GLuint name, size_t size,
                          struct problem *problem) {
    GLuint *kept = gpu_check(problem) ? malloc(sizeof *kept) : NULL;
    if (!kept) {
        glDeleteBuffers(1, &name);
        return 0;
    }
    *kept = name;
    return cache_add(gpu->cache, key, kept, size + 512, destroy_buffer) ? name : 0;
}

static GLuint get_vertices(struct gpu *gpu, const struct mesh *mesh, struct transient_buffers *transient,
                           struct problem *problem) {
    size_t size = offset_of(mesh, ATTRIBUTE_INSTANCE);
    if (mesh->transient) {
        GLuint name = transient_buffers_add(transient, GL_ARRAY_BUFFER, NULL, size);
        if (name)
            fill_vertices(mesh);
        return name;
    }
    struct digest key = digest_derive(&mesh->key, "vertex buffer", NULL, 0);
    const GLuint *kept = cache_find(gpu->cache, &key);
    if (kept)
        return *kept;
    GLuint name = make_buffer(GL_ARRAY_BUFFER, NULL, size);
    fill_vertices(mesh);
    return keep_buffer(gpu, &key, name, size, problem);
}

static GLuint get_indices(struct gpu *gpu, const struct digest *indices_key, const uint32_t *indices,
                          size_t size, struct problem *problem) {
    struct digest key = digest_derive(indices_key, "index buffer", NULL, 0);
    const GLuint *kept = cache_find(gpu->cache, &key);
    if (kept)
        return *kept;
    return keep_buffer(gpu, &key, make_buffer(GL_ELEMENT_ARRAY_BUFFER, indices, size), size, problem);
}

bool geometry_get(struct gpu *gpu, const struct mesh *mesh, const struct digest *indices_key,
                  const uint32_t *indices, uint32_t index_count, struct transient_buffers *transient,
                  struct geometry *geometry, struct problem *problem) {
    size_t size = index_count * sizeof *indices;
    *geometry = (struct geometry){
        .mesh = mesh,
        .vertices = get_vertices(gpu, mesh, transient, problem),
        .indices = mesh->transient ? transient_buffers_add(transient, GL_ELEMENT_ARRAY_BUFFER, indices, size)
                                   : get_indices(gpu, indices_key, indices, size, problem),
        .index_count = index_count,
        .index_values = indices,
    };
    return (geometry->vertices && geometry->indices) || problem_out_of_memory(problem);
}

static void point_at(int attribute, int width, size_t stride, size_t offset) {
    glEnableVertexAttribArray(attribute);
    glVertexAttribPointer(attribute, width, GL_FLOAT, GL_FALSE, (GLsizei)stride, (const void *)offset);
    glVertexAttribDivisor(attribute, attribute >= ATTRIBUTE_INSTANCE);
}

void geometry_draw(const struct geometry *geometry, unsigned attributes, GLuint instances, size_t first,
                   size_t count) {
    static const GLenum modes[] = {
        [TOPOLOGY_POINTS] = GL_POINTS, [TOPOLOGY_LINES] = GL_LINES, [TOPOLOGY_TRIANGLES] = GL_TRIANGLES};
    const struct mesh *mesh = geometry->mesh;
    glBindBuffer(GL_ARRAY_BUFFER, geometry->vertices);
    for (int i = 0; i < ATTRIBUTE_INSTANCE; i++) {
        if ((attributes >> i & 1) && values_of(mesh, i)) {
            point_at(i, widths[i], 0, offset_of(mesh, i));
        } else {
            float absent = i == ATTRIBUTE_COLOR;
            glDisableVertexAttribArray(i);
            glVertexAttrib4f(i, absent, absent, absent, 1);
        }
    }
    glBindBuffer(GL_ARRAY_BUFFER, instances);
    for (int i = ATTRIBUTE_INSTANCE; i < ATTRIBUTE_COUNT; i++)
        point_at(i, 4, sizeof(struct instance),
                 first * sizeof(struct instance) + (i - ATTRIBUTE_INSTANCE) * sizeof(float[4]));
    glBindBuffer(GL_ELEMENT_ARRAY_BUFFER, geometry->indices);
    glDrawElementsInstanced(modes[mesh->topology], (GLsizei)geometry->index_count, GL_UNSIGNED_INT,
                            (const void *)(geometry->first_index * sizeof(uint32_t)), (GLsizei)count);
}

void geometry_unbind(void) {
    for (int i = 0; i < ATTRIBUTE_COUNT; i++)
        glDisableVertexAttribArray(i);
}
