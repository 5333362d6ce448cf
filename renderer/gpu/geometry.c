#include "renderer/gpu/geometry.h"

#include <stdlib.h>
#include <string.h>

/* What the driver keeps for a buffer, however small. */
#define BUFFER_OVERHEAD 1024

static const int widths[ATTRIBUTE_INSTANCE] = {3, 3, 4, 4, 2, 2, 2, 2};

static const float *values_of(const struct mesh *mesh, int attribute) {
    const float *const fixed[] = {mesh->positions, mesh->normals, mesh->tangents, mesh->colors};
    return attribute < ATTRIBUTE_UV ? fixed[attribute] : mesh->uvs[attribute - ATTRIBUTE_UV];
}

static GLuint make_buffer(GLenum target, const void *data, size_t size) {
    GLuint name;
    glGenBuffers(1, &name);
    glBindBuffer(target, name);
    glBufferData(target, (GLsizeiptr)size, data, GL_STATIC_DRAW);
    return name;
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

/* What one buffer of a mesh holds. */
struct contents {
    const struct digest *owner;
    int attribute; /* or -1 for indices */
    const void *data;
    size_t size;
};

static GLuint get_buffer(struct gpu *gpu, struct contents contents, struct transient_buffers *transient,
                         struct problem *problem) {
    GLenum target = contents.attribute < 0 ? GL_ELEMENT_ARRAY_BUFFER : GL_ARRAY_BUFFER;
    if (transient)
        return transient_buffers_add(transient, target, contents.data, contents.size);
    struct digest key =
        digest_derive(contents.owner, "buffer", &contents.attribute, sizeof contents.attribute);
    GLuint *kept = cache_find(gpu->cache, &key);
    if (kept)
        return *kept;

    GLuint name = make_buffer(target, contents.data, contents.size);
    kept = gpu_check(problem) ? malloc(sizeof *kept) : NULL;
    if (!kept) {
        glDeleteBuffers(1, &name);
        return 0;
    }
    *kept = name;
    return cache_add(gpu->cache, &key, kept, contents.size + BUFFER_OVERHEAD, destroy_buffer) ? name : 0;
}

bool geometry_get(struct gpu *gpu, const struct detail *detail, unsigned attributes,
                  struct transient_buffers *transient, struct geometry *geometry, struct problem *problem) {
    const struct mesh *mesh = detail->mesh;
    transient = mesh->transient ? transient : NULL;
    *geometry = (struct geometry){.detail = *detail};
    for (int i = 0; i < ATTRIBUTE_INSTANCE; i++) {
        struct contents values = {&mesh->key, i, values_of(mesh, i),
                                  sizeof(float) * widths[i] * mesh->vertex_count};
        if (!(attributes >> i & 1) || !values.data)
            continue;
        geometry->attributes[i] = get_buffer(gpu, values, transient, problem);
        if (!geometry->attributes[i])
            return problem_out_of_memory(problem);
    }
    struct contents indices = {detail->key, -1, detail->indices, sizeof(uint32_t) * detail->index_count};
    geometry->indices = get_buffer(gpu, indices, transient, problem);
    return geometry->indices || problem_out_of_memory(problem);
}

bool instance_buffers_init(struct instance_buffers *buffers, const struct instance *instances, size_t count,
                           struct transient_buffers *transient) {
    float(*values)[4] = malloc((count + 1) * sizeof *values);
    bool made = values != NULL;
    for (size_t part = 0; made && part < COUNT_OF(buffers->parts); part++) {
        for (size_t i = 0; i < count; i++)
            memcpy(values[i], part < 3 ? instances[i].rows[part] : instances[i].color, sizeof *values);
        buffers->parts[part] =
            transient_buffers_add(transient, GL_ARRAY_BUFFER, values, count * sizeof *values);
        made = buffers->parts[part] != 0;
    }
    free(values);
    return made;
}

static void point_at(int attribute, GLuint buffer, int width, size_t offset) {
    glBindBuffer(GL_ARRAY_BUFFER, buffer);
    glEnableVertexAttribArray(attribute);
    glVertexAttribPointer(attribute, width, GL_FLOAT, GL_FALSE, 0, (const void *)offset);
    glVertexAttribDivisor(attribute, attribute >= ATTRIBUTE_INSTANCE);
}

void geometry_draw(const struct geometry *geometry, const struct instance_buffers *instances, size_t first,
                   size_t count) {
    static const GLenum modes[] = {
        [TOPOLOGY_POINTS] = GL_POINTS, [TOPOLOGY_LINES] = GL_LINES, [TOPOLOGY_TRIANGLES] = GL_TRIANGLES};
    const struct mesh *mesh = geometry->detail.mesh;
    for (int i = 0; i < ATTRIBUTE_INSTANCE; i++) {
        if (geometry->attributes[i]) {
            point_at(i, geometry->attributes[i], widths[i], 0);
        } else {
            float absent = i == ATTRIBUTE_COLOR;
            glDisableVertexAttribArray(i);
            glVertexAttrib4f(i, absent, absent, absent, 1);
        }
    }
    for (int i = ATTRIBUTE_INSTANCE; i < ATTRIBUTE_COUNT; i++)
        point_at(i, instances->parts[i - ATTRIBUTE_INSTANCE], 4, first * sizeof(float[4]));
    glBindBuffer(GL_ELEMENT_ARRAY_BUFFER, geometry->indices);
    glDrawElementsInstanced(modes[mesh->topology], (GLsizei)geometry->detail.index_count, GL_UNSIGNED_INT,
                            NULL, (GLsizei)count);
}

void geometry_unbind(void) {
    for (int i = 0; i < ATTRIBUTE_COUNT; i++)
        glDisableVertexAttribArray(i);
}
