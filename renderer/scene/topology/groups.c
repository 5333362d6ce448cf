#include "renderer/scene/topology/groups.h"

#include <string.h>

static bool has_own_instances(const struct item *item) {
    return item->part.node && item->part.node->instances;
}

/* The placements are products of the same matrices, so the first stands for all. */
static bool share_space(const struct item *a, const struct item *b) {
    if (a->node != b->node || a->placement_count != b->placement_count ||
        (a->part.node != b->part.node && (has_own_instances(a) || has_own_instances(b))) ||
        memcmp(a->placements->linear, b->placements->linear, sizeof a->placements->linear) != 0)
        return false;
    double matrix[16], shift[3], expected[3];
    placement_matrix(matrix, a->placements);
    vec3_subtract(shift, b->mesh->origin, a->mesh->origin);
    mat4_point(expected, matrix, shift);
    return vec3_distance(expected, b->placements->position) <=
           1e-6 * vec3_distance(expected, a->placements->position) + 1e-14 * vec3_length(expected);
}

struct group group_in_one_space(const struct item *items, size_t count) {
    struct group group = {items, 1};
    while (group.count < count && share_space(items, &items[group.count]))
        group.count++;
    return group;
}

struct group group_first_part(struct group group) {
    struct group part = {group.items, 1};
    while (part.count < group.count && group.items[part.count].part.node == group.items->part.node)
        part.count++;
    return part;
}

const struct mesh *item_mesh_at_rest(const struct item *item) {
    const struct model_mesh *source = item->mesh->transient && item->part.node ? item->part.node->mesh : NULL;
    for (size_t i = 0; source && i < source->primitive_count; i++) {
        const struct mesh *mesh = &source->primitives[i].mesh;
        if (mesh->indices == item->mesh->indices && mesh->index_count == item->mesh->index_count)
            return mesh;
    }
    return item->mesh;
}
