/* The triangles are smoothed together and only then sorted by finish, so that a change of colour leaves no
 * seam in the shading. */
#include "renderer/import/3mf/shapes.h"

#include <math.h>
#include <string.h>

#include "renderer/import/3mf/paint.h"
#include "renderer/import/tidy.h"

/* Each layer lies this share of the shape's size above the last, so that depth keeps them apart. */
#define LAYER_GAP 2e-4F

struct batch {
    struct threemf_finish finish;
    struct buffer positions, normals, uvs, colors, indices;
};

/* The last vertex that was made from one of the smoothed mesh. Most corners can use it again. */
struct made {
    const struct batch *batch;
    uint32_t vertex;
};

struct sorter {
    struct threemf_document *document;
    struct arena arena;
    struct mesh smooth;
    struct table batches;
    struct made *made;
    const uint32_t *triangle; /* the one in hand */
    struct threemf_layer layers[THREEMF_MOST_LAYERS];
    const struct threemf_layer *layer;
    size_t patch_count;
};

static const struct paint_patch whole = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

static bool holds(const struct buffer *list, size_t index, const void *value, size_t size) {
    return !list->size ||
           ((index + 1) * size <= list->size && memcmp(list->data + index * size, value, size) == 0);
}

static void blend(float *out, size_t width, const float weights[3], const float *a, const float *b,
                  const float *c) {
    for (size_t i = 0; i < width; i++)
        out[i] = weights[0] * a[i] + weights[1] * b[i] + weights[2] * c[i];
}

static void add_corner(struct sorter *sorter, struct batch *batch, const struct threemf_layer *layer,
                       const float weights[3]) {
    const struct mesh *smooth = &sorter->smooth;
    size_t a = sorter->triangle[0], b = sorter->triangle[1], c = sorter->triangle[2];
    float position[3], normal[3], uv[2], color[4];
    blend(uv, 2, weights, layer->uvs[0], layer->uvs[1], layer->uvs[2]);
    blend(color, 4, weights, layer->colors[0], layer->colors[1], layer->colors[2]);
    if (color[0] < TIDY_DARKEST && color[1] < TIDY_DARKEST && color[2] < TIDY_DARKEST)
        color[0] = color[1] = color[2] = TIDY_DARKEST;
    struct made *made = weights[0] == 1   ? &sorter->made[a]
                        : weights[1] == 1 ? &sorter->made[b]
                        : weights[2] == 1 ? &sorter->made[c]
                                          : NULL;
    if (made && made->batch == batch && holds(&batch->uvs, made->vertex, uv, sizeof uv) &&
        holds(&batch->colors, made->vertex, color, sizeof color)) {
        buffer_append(&batch->indices, &made->vertex, sizeof made->vertex);
        return;
    }
    blend(position, 3, weights, &smooth->positions[3 * a], &smooth->positions[3 * b],
          &smooth->positions[3 * c]);
    blend(normal, 3, weights, &smooth->normals[3 * a], &smooth->normals[3 * b], &smooth->normals[3 * c]);
    for (int axis = 0; batch->finish.level && axis < 3; axis++)
        position[axis] += normal[axis] * LAYER_GAP * (float)batch->finish.level * (float)mesh_size(smooth);
    uint32_t vertex = (uint32_t)(batch->positions.size / sizeof position);
    buffer_append(&batch->indices, &vertex, sizeof vertex);
    buffer_append(&batch->positions, position, sizeof position);
    buffer_append(&batch->normals, normal, sizeof normal);
    if (batch->finish.texture)
        buffer_append(&batch->uvs, uv, sizeof uv);
    if (batch->finish.varies)
        buffer_append(&batch->colors, color, sizeof color);
    if (made)
        *made = (struct made){batch, vertex};
}

/* The triangle itself has been counted against the limit. */
static bool add_patch(void *context, const struct paint_patch *patch, unsigned filament) {
    struct sorter *sorter = context;
    struct import *import = sorter->document->import;
    struct threemf_finish painted = {.filament = (uint8_t)(filament <= UINT8_MAX ? filament : 0)};
    struct batch *batch =
        table_get(&sorter->batches, painted.filament ? &painted : &sorter->layer->finish, NULL);
    if (!batch)
        return import_out_of_memory(import);
    for (int corner = 0; corner < 3; corner++)
        add_corner(sorter, batch, sorter->layer, patch->corners[corner]);
    return sorter->patch_count++ == 0 || import_count_primitives(import, 1);
}

static size_t first_paint(const struct threemf_object *object, size_t triangle) {
    const struct threemf_paint *paints = (const struct threemf_paint *)object->paints.data;
    size_t low = 0;
    for (size_t high = object->paints.size / sizeof *paints; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (paints[middle].triangle < triangle)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void sort_triangles(struct sorter *sorter, const struct threemf_resource *resource, size_t first,
                           bool uses_properties) {
    const struct threemf_object *object = resource->object;
    const struct threemf_property *properties = (const struct threemf_property *)object->properties.data;
    const struct threemf_paint *paints = (const struct threemf_paint *)object->paints.data;
    struct threemf_property resolved = {.group = THREEMF_NONE};
    const struct threemf_layer *layers = sorter->layers;
    size_t layer_count = 1, paint = first_paint(object, first);
    for (size_t i = first; i < first + sorter->smooth.index_count / 3 && !sorter->document->import->failed;
         i++) {
        const struct threemf_property *property =
            i < object->properties.size / sizeof *properties ? &properties[i] : &object->property;
        if (uses_properties && memcmp(property, &resolved, sizeof resolved) != 0)
            layer_count = threemf_resolve(sorter->document, resource->key.part, property, sorter->layers);
        resolved = *property;
        sorter->triangle = &sorter->smooth.indices[3 * (i - first)];
        sorter->layer = layers;
        sorter->patch_count = 0;
        if (paint < object->paints.size / sizeof *paints && paints[paint].triangle == i) {
            struct span digits = {object->paint_digits.data + paints[paint].first, paints[paint].size};
            if (!paint_decode(digits, add_patch, sorter))
                threemf_warn(sorter->document, "paint is damaged in places, which are drawn unpainted");
            paint++;
            continue;
        }
        for (; sorter->layer < layers + layer_count; sorter->layer++)
            add_patch(sorter, &whole, 0);
    }
}

static bool all_finite(const float *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (!isfinite(values[i]))
            return false;
    return true;
}

static bool finish_batch(struct sorter *sorter, const struct batch *batch, struct threemf_surface *surface) {
    struct import *import = sorter->document->import;
    struct mesh *mesh = &surface->mesh;
    surface->finish = batch->finish;
    *mesh = (struct mesh){.topology = TOPOLOGY_TRIANGLES,
                          .vertex_count = (uint32_t)(batch->positions.size / sizeof(float[3])),
                          .index_count = (uint32_t)(batch->indices.size / sizeof(uint32_t)),
                          .indices = (uint32_t *)batch->indices.data,
                          .positions = (float *)batch->positions.data,
                          .normals = (float *)batch->normals.data,
                          .uvs = {(float *)batch->uvs.data},
                          .colors = (float *)batch->colors.data};
    if (batch->positions.failed || batch->normals.failed || batch->uvs.failed || batch->colors.failed ||
        batch->indices.failed)
        return import_out_of_memory(import);
    if (!all_finite(mesh->positions, 3 * (size_t)mesh->vertex_count))
        return import_fail(import, "it has coordinates that are too large");
    if (!mesh_mend_normals(mesh, &sorter->arena) || !mesh_join_vertices(mesh, &import->model->arena))
        return import_out_of_memory(import);
    return import_finish_mesh(import, mesh);
}

static bool finish_batches(struct sorter *sorter, struct threemf_shape *shape) {
    struct import *import = sorter->document->import;
    shape->surfaces = IMPORT_BORROW(import, struct threemf_surface, sorter->batches.count);
    for (size_t i = 0; i < sorter->batches.count; i++) {
        struct batch *batch = sorter->batches.records[i];
        if (shape->surfaces && !import->failed)
            finish_batch(sorter, batch, &shape->surfaces[shape->count++]);
        struct buffer *lists[] = {&batch->positions, &batch->normals, &batch->uvs, &batch->colors,
                                  &batch->indices};
        for (size_t k = 0; k < COUNT_OF(lists); k++)
            buffer_destroy(lists[k]);
    }
    return !import->failed;
}

/* Takes the triangles, and the run of vertices that they use. A triangle with a vertex that is not finite
 * shrinks to a point, and so keeps its number. */
static bool take_triangles(struct threemf_document *document, const struct threemf_object *object,
                           size_t first, size_t count, struct mesh *mesh, struct arena *arena) {
    const uint32_t *indices = (const uint32_t *)object->indices.data + 3 * first;
    float *positions = (float *)object->positions.data;
    uint32_t lowest = UINT32_MAX, highest = 0;
    *mesh = (struct mesh){.topology = TOPOLOGY_TRIANGLES, .indices = ARENA_NEW(arena, uint32_t, 3 * count)};
    if (!mesh->indices)
        return import_out_of_memory(document->import);
    for (size_t i = 0; i < 3 * count; i++) {
        bool finite = all_finite(&positions[3 * (size_t)indices[i]], 3);
        lowest = finite && indices[i] < lowest ? indices[i] : lowest;
        highest = finite && indices[i] > highest ? indices[i] : highest;
    }
    if (lowest > highest)
        return true;
    for (size_t i = 0; i < 3 * count; i += 3) {
        bool finite = true;
        for (size_t k = i; k < i + 3; k++)
            finite = finite && all_finite(&positions[3 * (size_t)indices[k]], 3);
        for (size_t k = i; k < i + 3; k++)
            mesh->indices[k] = finite ? indices[k] - lowest : 0;
        if (!finite)
            threemf_warn(document, "triangles with a vertex that is NaN or infinite are left out");
    }
    mesh->index_count = (uint32_t)(3 * count);
    mesh->vertex_count = highest - lowest + 1;
    mesh->positions = positions + 3 * (size_t)lowest;
    return true;
}

/* Whether all of the object has one finish, which needs nothing of its vertices. */
static bool is_plain(struct threemf_document *document, const struct threemf_resource *resource,
                     bool uses_properties, struct threemf_finish *finish) {
    const struct threemf_object *object = resource->object;
    struct threemf_layer layers[THREEMF_MOST_LAYERS] = {0};
    if (object->paints.size || (uses_properties && object->properties.size))
        return false;
    if (uses_properties && (threemf_resolve(document, resource->key.part, &object->property, layers) > 1 ||
                            layers->finish.texture))
        return false;
    *finish = threemf_plain_finish(layers);
    return true;
}

bool threemf_make_shape(struct threemf_document *document, const struct threemf_resource *resource,
                        size_t first, size_t count, bool uses_properties, struct threemf_shape *shape) {
    struct import *import = document->import;
    struct sorter sorter = {.document = document};
    sorter.batches = TABLE_OF(&sorter.arena, struct batch, finish);
    struct threemf_surface *only = shape->surfaces = IMPORT_BORROW(import, struct threemf_surface, 1);
    if (!only || count == 0)
        return only;
    bool plain = is_plain(document, resource, uses_properties, &only->finish);
    struct mesh *mesh = plain ? &only->mesh : &sorter.smooth;
    struct arena *arena = plain ? &import->model->arena : &sorter.arena;
    bool any = take_triangles(document, resource->object, first, count, mesh, arena) && mesh->index_count &&
               (mesh_smooth(mesh, arena) || import_out_of_memory(import));
    if (any && plain) {
        shape->count = 1;
        import_finish_mesh(import, mesh);
    } else if (any) {
        sorter.made = ARENA_NEW(arena, struct made, mesh->vertex_count);
        if (sorter.made || import_out_of_memory(import))
            sort_triangles(&sorter, resource, first, uses_properties);
        finish_batches(&sorter, shape);
    }
    arena_destroy(&sorter.arena);
    return !import->failed;
}
