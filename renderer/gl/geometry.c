#include "renderer/gl/geometry.h"

#include <stdlib.h>
#include <string.h>

/* The locations in surface.vert.glsl. Each of a mesh's has a buffer of its own, so that one which no program
 * reads is never uploaded. */
enum attribute {
    ATTRIBUTE_POSITION,
    ATTRIBUTE_NORMAL,
    ATTRIBUTE_TANGENT, /* of a line: its other end, and the corner's side */
    ATTRIBUTE_COLOR,
    ATTRIBUTE_UV,
    ATTRIBUTE_INSTANCE = ATTRIBUTE_UV + MESH_UV_SETS,
    ATTRIBUTE_OTHER_COLOR = ATTRIBUTE_INSTANCE + sizeof(struct instance) / sizeof(float[4]), /* of a line */
    ATTRIBUTE_COUNT,
    INDICES,
};

static const int widths[ATTRIBUTE_COUNT] = {3, 3, 4, 4, 2, 2, 2, 2, [ATTRIBUTE_OTHER_COLOR] = 4};

static const float *values_of(const struct mesh *mesh, int attribute) {
    const float *const fixed[] = {mesh->positions, mesh->normals, mesh->tangents, mesh->colors};
    if (attribute == ATTRIBUTE_OTHER_COLOR)
        return mesh->topology == TOPOLOGY_LINES ? mesh->colors : NULL;
    return attribute < ATTRIBUTE_UV ? fixed[attribute] : mesh->uvs[attribute - ATTRIBUTE_UV];
}

static size_t upload(GLuint name, bool indices, const void *data, size_t size) {
    GLenum target = indices ? GL_ELEMENT_ARRAY_BUFFER : GL_ARRAY_BUFFER;
    glBindBuffer(target, name);
    glBufferData(target, (GLsizeiptr)size, data, GL_STATIC_DRAW);
    return size;
}

static size_t fill_plain(GLuint name, const struct gl_object *object) {
    const struct mesh *mesh = object->address;
    if (object->part == INDICES)
        return upload(name, true, mesh->indices, sizeof(uint32_t) * mesh->index_count);
    return upload(name, false, values_of(mesh, object->part),
                  sizeof(float) * widths[object->part] * mesh->vertex_count);
}

static void write_corner(float *to, const struct mesh *mesh, int attribute, size_t corner) {
    bool other_end = attribute == ATTRIBUTE_TANGENT || attribute == ATTRIBUTE_OTHER_COLOR;
    int source = attribute == ATTRIBUTE_TANGENT ? ATTRIBUTE_POSITION : attribute;
    size_t vertex = mesh->indices[corner / 2 ^ other_end], width = (size_t)widths[source];
    memcpy(to, values_of(mesh, source) + width * vertex, width * sizeof *to);
    if (attribute == ATTRIBUTE_TANGENT)
        to[3] = corner % 2 ? -1 : 1;
}

/* Cards limit the width of their own lines, some to one pixel, so each line becomes a quad. */
static size_t fill_quads(GLuint name, const struct gl_object *object) {
    static const uint32_t triangles[6] = {0, 1, 2, 0, 2, 3};
    const struct mesh *mesh = object->address;
    const bool indices = object->part == INDICES;
    const size_t count = (size_t)mesh->index_count * (indices ? 3 : 2),
                 width = indices ? 1 : widths[object->part];
    void *words = malloc(count * width * sizeof(float));
    for (size_t i = 0; words && i < count; i++) {
        if (indices)
            ((uint32_t *)words)[i] = (uint32_t)(i / 6 * 4) + triangles[i % 6];
        else
            write_corner((float *)words + i * width, mesh, object->part, i);
    }
    size_t size = words ? upload(name, indices, words, count * width * sizeof(float)) : 0;
    free(words);
    return size;
}

static size_t fill_instances(GLuint name, const struct gl_object *object) {
    const struct drawlist *list = object->context;
    return upload(name, false, list->instances, list->instance_count * sizeof *list->instances);
}

static GLuint buffer_of(struct gl *gl, const struct mesh *mesh, int part, struct problem *problem) {
    struct gl_object object = {mesh->transient ? NULL : &mesh->key,
                               mesh,
                               part,
                               false,
                               mesh->topology == TOPOLOGY_LINES ? fill_quads : fill_plain,
                               NULL};
    return gl_object_get(gl, &object, problem);
}

static bool is_read(const struct draw *draw, int attribute) {
    const struct surface *surface = draw->surface;
    if (attribute == ATTRIBUTE_TANGENT)
        return surface->features & (FEATURE(TANGENTS) | FEATURE(LINES));
    if (!values_of(draw->mesh, attribute))
        return false;
    if (attribute < ATTRIBUTE_UV || attribute == ATTRIBUTE_OTHER_COLOR)
        return attribute != ATTRIBUTE_NORMAL || (surface->features & FEATURE(NORMALS));
    bool read = attribute == ATTRIBUTE_UV && (surface->user || surface_is_oriented(surface));
    for (int i = 0; i < surface->lookup_count; i++)
        read |= (int)surface->lookups[i].map->uv_set == attribute - ATTRIBUTE_UV;
    return read;
}

/* Only the instances' values have a stride. */
static void point_at(int attribute, GLuint buffer, int width, size_t stride, size_t offset) {
    glBindBuffer(GL_ARRAY_BUFFER, buffer);
    glEnableVertexAttribArray(attribute);
    glVertexAttribPointer(attribute, width, GL_FLOAT, GL_FALSE, (GLsizei)stride, (const void *)offset);
    glVertexAttribDivisor(attribute, stride != 0);
}

static bool bind_vertices(struct gl *gl, const struct draw *draw, struct problem *problem) {
    for (int i = 0; i < ATTRIBUTE_COUNT; i++) {
        if (!widths[i])
            continue;
        if (!is_read(draw, i)) {
            float absent = i == ATTRIBUTE_COLOR || i == ATTRIBUTE_OTHER_COLOR;
            glDisableVertexAttribArray(i);
            glVertexAttrib4f(i, absent, absent, absent, 1);
            continue;
        }
        GLuint buffer = buffer_of(gl, draw->mesh, i, problem);
        if (!buffer)
            return false;
        point_at(i, buffer, widths[i], 0, 0);
    }
    return true;
}

bool geometry_draw(struct gl *gl, const struct drawlist *list, const struct draw *draw,
                   struct problem *problem) {
    const struct mesh *mesh = draw->mesh;
    struct gl_object all_instances = {.address = list->instances, .fill = fill_instances, .context = list};
    GLuint instances = gl_object_get(gl, &all_instances, problem),
           indices = buffer_of(gl, mesh, INDICES, problem);
    if (!instances || !indices || !bind_vertices(gl, draw, problem))
        return false;
    for (int i = ATTRIBUTE_INSTANCE; i < ATTRIBUTE_OTHER_COLOR; i++)
        point_at(i, instances, 4, sizeof(struct instance),
                 draw->first_instance * sizeof(struct instance) +
                     (i - ATTRIBUTE_INSTANCE) * sizeof(float[4]));
    glBindBuffer(GL_ELEMENT_ARRAY_BUFFER, indices);
    glDrawElementsInstanced(mesh->topology == TOPOLOGY_POINTS ? GL_POINTS : GL_TRIANGLES,
                            (GLsizei)mesh->index_count * (mesh->topology == TOPOLOGY_LINES ? 3 : 1),
                            GL_UNSIGNED_INT, NULL, (GLsizei)draw->instance_count);
    return true;
}

void geometry_fill_screen(void) {
    for (int i = 0; i < ATTRIBUTE_COUNT; i++)
        glDisableVertexAttribArray(i);
    glDisable(GL_CULL_FACE);
    glDrawArrays(GL_TRIANGLES, 0, 3);
}
