/* The hierarchy of nodes, and the scenes that choose from it. */
#include <math.h>
#include <string.h>

#include "protocol/limits.h"
#include "renderer/import/gltf/reader.h"

static bool read_transform(struct gltf *gltf, const cJSON *json, struct model_node *node) {
    double matrix[16];
    if (gltf_numbers(gltf, json, "matrix", matrix, 16)) {
        double *kept = IMPORT_KEEP(gltf->import, double, 16);
        node->matrix = kept ? memcpy(kept, matrix, sizeof matrix) : NULL;
    }
    gltf_numbers(gltf, json, "translation", node->translation, 3);
    gltf_numbers(gltf, json, "scale", node->scale, 3);
    double q[4];
    if (gltf_numbers(gltf, json, "rotation", q, 4)) {
        double length = hypot(hypot(q[0], q[1]), hypot(q[2], q[3]));
        for (int i = 0; i < 4 && length > 0; i++)
            node->rotation[i] = q[i] / length;
    }
    return gltf_ok(gltf);
}

static bool read_children(struct gltf *gltf, const struct gltf_item *item) {
    struct model_node *nodes = gltf->import->model->nodes;
    struct model_node *node = &nodes[item->index];
    const cJSON *indices = gltf_array(gltf, item->json, "children");
    node->children = IMPORT_KEEP(gltf->import, uint32_t, cJSON_GetArraySize(indices));
    const cJSON *index;
    cJSON_ArrayForEach(index, indices) {
        const struct gltf_item *child = gltf_item_at(gltf, index, &gltf->lists[GLTF_NODES]);
        if (!child || !node->children)
            return false;
        if (nodes[child->index].parent >= 0)
            return gltf_fail(
                gltf, child->json,
                "is a child twice over; nodes must form trees, with no cycle and no shared child");
        nodes[child->index].parent = (int32_t)item->index;
        node->children[node->child_count++] = child->index;
    }
    return gltf_ok(gltf);
}

/* As no node has two parents, what cannot be reached from a root is in a cycle or hangs from one. */
static bool check_forest(struct gltf *gltf) {
    const struct model *model = gltf->import->model;
    uint32_t *queue = IMPORT_BORROW(gltf->import, uint32_t, model->node_count);
    uint32_t *depths = IMPORT_BORROW(gltf->import, uint32_t, model->node_count);
    if (!queue || !depths)
        return false;
    size_t reached = 0;
    for (uint32_t i = 0; i < model->node_count; i++)
        if (model->nodes[i].parent < 0)
            queue[reached++] = i;
    for (size_t i = 0; i < reached; i++) {
        const struct model_node *node = &model->nodes[queue[i]];
        depths[queue[i]] = node->parent < 0 ? 1 : depths[node->parent] + 1;
        if (depths[queue[i]] > LIMIT_MODEL_DEPTH)
            return import_fail(gltf->import, "its nodes are nested deeper than the limit of %d",
                               LIMIT_MODEL_DEPTH);
        for (size_t k = 0; k < node->child_count; k++)
            queue[reached++] = node->children[k];
    }
    for (size_t i = 0; i < model->node_count; i++)
        if (depths[i] == 0)
            return gltf_fail(gltf, gltf->lists[GLTF_NODES].items[i].json,
                             "has a cycle among its ancestors; nodes must form trees");
    return true;
}

bool gltf_read_nodes(struct gltf *gltf) {
    const struct gltf_list *list = &gltf->lists[GLTF_NODES];
    if (!import_make_nodes(gltf->import, list->count))
        return false;
    for (size_t i = 0; i < list->count; i++)
        if (!read_children(gltf, &list->items[i]))
            return false;
    if (!check_forest(gltf))
        return false;
    for (size_t i = 0; i < list->count; i++) {
        struct model_node *node = &gltf->import->model->nodes[i];
        node->name = gltf_name(gltf, list->items[i].json);
        node->hidden = cJSON_IsFalse(
            json_get(gltf_extension(gltf, list->items[i].json, "KHR_node_visibility"), "visible"));
        if (!read_transform(gltf, list->items[i].json, node) || !gltf_attach(gltf, list->items[i].json, node))
            return false;
    }
    return true;
}

/* Some exporters list a scene's inner nodes too. Each stands for its root, which is taken once. */
static bool read_scene(struct gltf *gltf, const struct gltf_item *item, uint32_t *last_scenes) {
    struct model *model = gltf->import->model;
    struct model_scene *scene = &model->scenes[item->index];
    const cJSON *indices = gltf_array(gltf, item->json, "nodes");
    scene->name = gltf_name(gltf, item->json);
    scene->roots = IMPORT_KEEP(gltf->import, uint32_t, cJSON_GetArraySize(indices));
    const cJSON *index;
    cJSON_ArrayForEach(index, indices) {
        const struct gltf_item *node = gltf_item_at(gltf, index, &gltf->lists[GLTF_NODES]);
        if (!node || !scene->roots)
            return false;
        uint32_t root = node->index;
        while (model->nodes[root].parent >= 0)
            root = (uint32_t)model->nodes[root].parent;
        if (last_scenes[root] != item->index + 1)
            scene->roots[scene->root_count++] = root;
        last_scenes[root] = item->index + 1;
    }
    return gltf_ok(gltf);
}

bool gltf_read_scenes(struct gltf *gltf) {
    struct model *model = gltf->import->model;
    const struct gltf_list *list = &gltf->lists[GLTF_SCENES];
    uint32_t *last_scenes = IMPORT_BORROW(gltf->import, uint32_t, model->node_count);
    model->scenes = IMPORT_KEEP(gltf->import, struct model_scene, list->count);
    for (size_t i = 0; i < list->count && gltf_ok(gltf); i++)
        read_scene(gltf, &list->items[i], last_scenes);
    const struct gltf_item *chosen = list->count ? gltf_item(gltf, gltf->root, "scene", GLTF_SCENES) : NULL;
    model->scene_count = list->count;
    model->default_scene = chosen ? chosen->index : 0;
    return gltf_ok(gltf);
}
