/* PointInstancer. Each mesh of a prototype becomes one node under the instancer, with an instance for each
 * place where it stands. */
#include <stdlib.h>
#include <string.h>

#include "protocol/limits.h"
#include "protocol/util/matrix.h"
#include "renderer/import/usd/limits.h"
#include "renderer/import/usd/reader.h"

/* The places where a part of a prototype stands, in the outermost instancer. */
struct copies {
    int32_t node;
    const double (*matrices)[16];
    size_t count;
    unsigned depth; /* of instancers in instancers */
};

struct points {
    struct usd_blend positions, orientations, scales;
    const struct usd_value *prototypes, *ids;
    int32_t *hidden; /* sorted */
    size_t count, hidden_count;
};

static bool add_points(struct usd_reader *reader, struct usd_prim *prim, const struct copies *outer,
                       const double local[16]);

/* Each is counted twice: as a point, and as a mesh that stands there. */
static bool count_instances(struct usd_reader *reader, size_t count) {
    reader->instance_count += count;
    return reader->instance_count <= 2 * (size_t)LIMIT_INSTANCES + LIMIT_NODES ||
           import_fail(reader->import, "it has more than the limit of %d instances", LIMIT_INSTANCES);
}

static bool add_mesh(struct usd_reader *reader, struct usd_prim *prim, const struct copies *copies,
                     const double local[16]) {
    const struct model_mesh *mesh = usd_mesh(reader, prim, -1);
    if (!mesh || !count_instances(reader, copies->count))
        return !reader->import->failed;
    struct scene_instance *instances = IMPORT_KEEP(reader->import, struct scene_instance, copies->count);
    int32_t index = node_list_add(&reader->nodes, prim->name, copies->node);
    for (size_t i = 0; index >= 0 && i < copies->count; i++) {
        double matrix[16];
        struct model_node placed = {.matrix = matrix};
        mat4_multiply(matrix, copies->matrices[i], local);
        import_make_movable(&placed);
        for (int k = 0; k < 4; k++) {
            instances[i].rotation[k] = usd_float(placed.rotation[k]);
            instances[i].color[k] = 1;
            instances[i].scale[k % 3] = usd_float(placed.scale[k % 3]);
        }
        vec3_copy(instances[i].position, placed.translation);
    }
    if (index < 0)
        return false;
    struct model_node *node = node_list_at(&reader->nodes, index);
    node->mesh = mesh;
    node->instances = instances;
    node->instance_count = copies->count;
    return true;
}

static bool add_prototype(struct usd_reader *reader, struct usd_prim *prim, const struct copies *copies,
                          const double above[16]) {
    double local[16];
    if (usd_is(prim, "Material") || !usd_is_drawn(prim) || !count_instances(reader, 1) ||
        !usd_rest_matrix(prim, local))
        return !reader->import->failed;
    mat4_multiply(local, above, local);
    if (usd_is(prim, "PointInstancer"))
        return add_points(reader, prim, copies, local);
    if (usd_is_geometry(prim))
        add_mesh(reader, prim, copies, local);
    for (struct usd_prim *child = usd_children(prim); child && !reader->import->failed; child = child->next)
        add_prototype(reader, child, copies, local);
    return !reader->import->failed;
}

static int compare_ids(const void *a, const void *b) {
    return (*(const int32_t *)a > *(const int32_t *)b) - (*(const int32_t *)a < *(const int32_t *)b);
}

static bool read_points(struct points *points, const struct usd_prim *prim) {
    struct import *import = prim->stage->import;
    const struct usd_value *precise = usd_get_still(prim, "orientationsf");
    const struct usd_value *hidden = usd_get_still(prim, "invisibleIds");
    *points = (struct points){.positions.from = usd_get_still(prim, "positions"),
                              .orientations.from = precise ? precise : usd_get_still(prim, "orientations"),
                              .scales.from = usd_get_still(prim, "scales"),
                              .prototypes = usd_get(prim, "protoIndices"),
                              .ids = usd_get(prim, "ids"),
                              .hidden = IMPORT_BORROW(import, int32_t, usd_count(hidden, 1)),
                              .hidden_count = usd_count(hidden, 1)};
    points->count = usd_count(points->prototypes, 1);
    const int32_t *ids = usd_ints(import, hidden);
    if (points->hidden && ids)
        qsort(memcpy(points->hidden, ids, points->hidden_count * sizeof *ids), points->hidden_count,
              sizeof *ids, compare_ids);
    if (usd_count(points->positions.from, 3) != points->count)
        return usd_fail(prim, "has %zu protoIndices, but %zu positions", points->count,
                        usd_count(points->positions.from, 3));
    return !import->failed;
}

static bool shows(const struct points *points, size_t point, size_t prototype) {
    if (usd_number(points->prototypes, point, -1) != (double)prototype)
        return false;
    int32_t id = (int32_t)fmod(usd_number(points->ids, point, (double)point), INT32_MAX);
    return !bsearch(&id, points->hidden, points->hidden_count, sizeof id, compare_ids);
}

static void point_matrix(const struct points *points, size_t point, double matrix[16]) {
    double position[3] = {0}, rotation[4] = {0, 0, 0, 1}, scale[3] = {1, 1, 1};
    usd_blend_numbers(&points->positions, point, 3, position);
    usd_blend_rotation(&points->orientations, point, rotation);
    usd_blend_numbers(&points->scales, point, 3, scale);
    mat4_compose(matrix, position, rotation, scale);
}

static bool add_copies(struct usd_reader *reader, const struct points *points, size_t index,
                       struct usd_prim *prototype, const struct copies *outer, const double local[16]) {
    size_t count = 0;
    for (size_t point = 0; point < points->count; point++)
        count += shows(points, point, index) ? outer->count : 0;
    if (!count || !count_instances(reader, count))
        return !reader->import->failed;
    double(*matrices)[16] = malloc(count * sizeof *matrices), identity[16];
    if (!matrices)
        return import_out_of_memory(reader->import);
    for (size_t point = 0, made = 0; point < points->count; point++) {
        if (!shows(points, point, index))
            continue;
        double matrix[16];
        point_matrix(points, point, matrix);
        mat4_multiply(matrix, local, matrix);
        for (size_t i = 0; i < outer->count; i++)
            mat4_multiply(matrices[made++], outer->matrices[i], matrix);
    }
    mat4_identity(identity);
    struct copies copies = {outer->node, (const double(*)[16])matrices, count, outer->depth + 1};
    bool ok = add_prototype(reader, prototype, &copies, identity);
    free(matrices);
    return ok;
}

static bool add_points(struct usd_reader *reader, struct usd_prim *prim, const struct copies *outer,
                       const double local[16]) {
    if (outer->depth == LIMIT_USD_INSTANCER_DEPTH)
        return usd_fail(prim, "is its own prototype, or instancers nest deeper than the limit of %d",
                        LIMIT_USD_INSTANCER_DEPTH);
    struct points points;
    size_t count;
    const char *const *paths = usd_targets(prim, "prototypes", &count);
    if (!read_points(&points, prim))
        return false;
    for (size_t point = 0; point < points.count; point++) {
        double index = usd_number(points.prototypes, point, -1);
        if (index < 0 || index >= (double)count)
            return usd_fail(prim, "has the prototype index %g, out of range for its %zu prototypes", index,
                            count);
    }
    for (size_t i = 0; i < count && !reader->import->failed; i++) {
        struct usd_prim *prototype = usd_prim_at(&reader->stage, paths[i]);
        if (prototype)
            add_copies(reader, &points, i, prototype, outer, local);
        else
            usd_warn(prim, "has the prototype %.100s, which is not there", paths[i]);
    }
    return !reader->import->failed;
}

bool usd_add_instancer(struct usd_reader *reader, struct usd_prim *prim) {
    double identity[16];
    mat4_identity(identity);
    struct copies once = {usd_node_of(reader, prim), (const double(*)[16]) & identity, 1, 0};
    return once.node >= 0 && add_points(reader, prim, &once, identity);
}
