#include "renderer/scene/inventory.h"

#include <stdio.h>
#include <string.h>

#include "protocol/json/json.h"
#include "renderer/scene/limits.h"
#include "renderer/scene/rig.h"
#include "renderer/util/srgb.h"

/* An entry's JSON, but for its name, is no longer than this. */
enum { PART_BYTES = 56, MATERIAL_BYTES = 120 };

/* The most that a name can take once it is escaped. */
static size_t printed_size(const char *name) {
    size_t size = 0;
    for (; *name; name++)
        size += (unsigned char)*name < ' ' ? 6 : *name == '"' || *name == '\\' ? 2 : 1;
    return size;
}

struct branch {
    bool draws;       /* it or something below it */
    double triangles; /* with all below it */
    cJSON *json;      /* NULL until it is listed */
    int depth;
};

/* `order` has parents first, so going backwards each node is whole before it is added to its parent. */
static void sum_branches(struct branch *branches, const struct model *model, const uint32_t *order,
                         size_t count) {
    while (count--) {
        const struct model_node *node = &model->nodes[order[count]];
        struct branch *branch = &branches[order[count]];
        for (size_t i = 0; node->mesh && i < node->mesh->primitive_count; i++) {
            const struct mesh *mesh = &node->mesh->primitives[i].mesh;
            size_t triangles = mesh->topology == TOPOLOGY_TRIANGLES ? mesh->index_count / 3 : 0;
            branch->draws |= mesh->index_count > 0;
            branch->triangles += (double)(triangles * (node->instances ? node->instance_count : 1));
        }
        if (node->parent >= 0) {
            branches[node->parent].draws |= branch->draws;
            branches[node->parent].triangles += branch->triangles;
        }
    }
}

static bool list_part(cJSON *list, struct branch *branch, const struct model *model, uint32_t index) {
    const struct model_node *node = &model->nodes[index];
    branch->json = cJSON_CreateObject();
    return json_add(list, NULL, branch->json) && cJSON_AddStringToObject(branch->json, "name", node->name) &&
           cJSON_AddNumberToObject(branch->json, "index", index) &&
           cJSON_AddNumberToObject(branch->json, "triangles", branch->triangles) &&
           (!node->hidden || cJSON_AddTrueToObject(branch->json, "hidden"));
}

static cJSON *children_of(const struct branch *branch) {
    cJSON *children = json_get(branch->json, "children");
    return children ? children : cJSON_AddArrayToObject(branch->json, "children");
}

bool inventory_add_parts(cJSON *object, const struct model *model, const struct model_scene *scene,
                         struct arena *scratch) {
    size_t count, bytes = 0, omitted = 0;
    const uint32_t *order = rig_list_nodes(model, scene, &count, scratch);
    struct branch *branches = ARENA_NEW(scratch, struct branch, model->node_count);
    cJSON *roots = cJSON_AddArrayToObject(object, "parts");
    if (!order || !branches || !roots)
        return false;
    sum_branches(branches, model, order, count);
    for (const uint32_t *index = order; index < order + count; index++) {
        const struct model_node *node = &model->nodes[*index];
        struct branch *branch = &branches[*index],
                      *parent = node->parent < 0 ? NULL : &branches[node->parent];
        if (!branch->draws)
            continue;
        branch->depth = parent ? parent->depth + 1 : 1;
        bytes +=
            PART_BYTES + printed_size(node->name) + (node->hidden || node->child_count ? PART_BYTES / 2 : 0);
        if (bytes > LIMIT_LISTED_PART_BYTES || branch->depth > LIMIT_LISTED_PART_DEPTH ||
            (parent && !parent->json))
            omitted++;
        else if (!list_part(parent ? children_of(parent) : roots, branch, model, *index))
            return false;
    }
    return !omitted || cJSON_AddNumberToObject(object, "partsOmitted", (double)omitted);
}

static cJSON *color_to_json(const float color[4]) {
    char text[sizeof "#rrggbb"];
    snprintf(text, sizeof text, "#%02x%02x%02x", byte_from_unit(srgb_from_linear(color[0])),
             byte_from_unit(srgb_from_linear(color[1])), byte_from_unit(srgb_from_linear(color[2])));
    return cJSON_CreateString(text);
}

static bool add_fraction(cJSON *object, const char *key, float value) {
    return cJSON_AddNumberToObject(object, key, round(1000.0 * value) / 1000);
}

static bool list_material(cJSON *list, const struct material *material) {
    bool textured = false;
    for (int slot = 0; slot < MAP_SLOT_COUNT; slot++)
        textured |= material->maps[slot].image != NULL;
    cJSON *entry = cJSON_CreateObject();
    return json_add(list, NULL, entry) &&
           cJSON_AddStringToObject(entry, "name", material->name ? material->name : "") &&
           json_add(entry, "color",
                    material->uncolored ? cJSON_CreateNull() : color_to_json(material->color)) &&
           add_fraction(entry, "metallic", material->metallic) &&
           add_fraction(entry, "roughness", material->roughness) &&
           cJSON_AddBoolToObject(entry, "textured", textured);
}

struct seen {
    const void *address;
};

struct listing {
    cJSON *list;
    struct table seen; /* meshes and materials */
    size_t bytes;
    bool failed;
};

static bool is_new(struct listing *listing, const void *address) {
    bool added = false;
    listing->failed |= address && !table_get(&listing->seen, (const void *)&address, &added);
    return added;
}

/* The stand-in for a missing material is not one of the file's. */
static void note_material(struct listing *listing, const struct material *material) {
    if (!is_new(listing, material) || (material->uncolored && !(material->name && *material->name)))
        return;
    listing->bytes += MATERIAL_BYTES + printed_size(material->name ? material->name : "");
    if (listing->bytes <= LIMIT_LISTED_MATERIAL_BYTES)
        listing->failed |= !list_material(listing->list, material);
}

bool inventory_add_materials(cJSON *object, const struct model *model, struct arena *scratch) {
    struct listing listing = {.list = cJSON_AddArrayToObject(object, "materials"),
                              .seen = TABLE_OF(scratch, struct seen, address)};
    for (const struct model_node *node = model->nodes; node < model->nodes + model->node_count; node++) {
        size_t count = is_new(&listing, node->mesh) ? node->mesh->primitive_count : 0;
        for (size_t i = 0; i < count; i++) {
            const struct model_primitive *primitive = &node->mesh->primitives[i];
            note_material(&listing, primitive->material);
            for (size_t k = 0; primitive->variants && k < model->variant_count; k++)
                note_material(&listing, primitive->variants[k]);
        }
    }
    return listing.list && !listing.failed;
}
