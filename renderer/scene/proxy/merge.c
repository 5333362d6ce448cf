/* Chooses the parts that proxies stand for, and which of them go together. */
#include <string.h>

#include "renderer/scene/proxy/partition.h"
#include "renderer/util/table.h"

/* Fewer parts are quick enough one by one, and more would take too much memory. */
#define MIN_PARTS 1000
#define MAX_PARTS 200000

#define MIN_MEMBERS 4
#define MAX_MEMBERS 256

/* A larger mesh has levels of its own. */
#define MAX_MEMBER_TRIANGLES 50000

/* Across a member, in the finest level. A larger one is worth planning by itself. */
#define MAX_CELLS 16

/* For the finest level of all the proxies together. */
#define TRIANGLE_BUDGET 4e6

/* Everything in a material from its alpha mode on, which is all but its name, colours and maps. */
#define FINISH_START offsetof(struct material, alpha_mode)

/* Parts share a roughness or a metalness if they are on the same one of so many steps. */
#define FINISH_STEPS 8

/* Parts that can be drawn as one, and are of about one size. */
struct kind {
    struct kind_key {
        const struct material *mapped; /* if it has maps, only that very material will do */
        uint8_t finish[sizeof(struct material) - FINISH_START];
        float emissive[3];
        enum material_type type;
        int size_class;
        unsigned uv_sets;
        bool curved, has_normals, has_colors, translucent, cast_shadow, receive_shadow;
    } key;
    struct buffer members;
};

struct merging {
    const struct world *world;
    struct table kinds;
    size_t parts;
    struct buffer items;
};

/* A glowing shape around a light casts no shadow, which is seen only of one that stands alone. */
static bool holds_light(const struct world *world, const struct item *item) {
    for (const struct light *light = world->lights; light < world->lights + world->light_count; light++) {
        bool inside = light->is.shadow && light->is.type != LIGHT_DIRECTIONAL && item->placement_count == 1;
        for (int axis = 0; axis < 3; axis++)
            inside &= item->bounds.min[axis] <= light->is.position[axis] &&
                      light->is.position[axis] <= item->bounds.max[axis];
        if (inside)
            return true;
    }
    return false;
}

/* What moves would be merged anew for each frame. Shaders and glass work in the mesh's own units. */
static bool suits(const struct world *world, const struct item *item) {
    const struct mesh *mesh = item->mesh;
    const struct material *material = item->material;
    return mesh->topology == TOPOLOGY_TRIANGLES && mesh->index_count <= 3 * MAX_MEMBER_TRIANGLES &&
           mesh->vertex_count <= 2 * mesh->index_count && !mesh->transient && !item->moves &&
           material->type != MATERIAL_SHADER && material->type != MATERIAL_SHADOW &&
           material->transmission == 0 && !holds_light(world, item);
}

static void round_in_finish(struct kind_key *key, size_t offset) {
    float value;
    memcpy(&value, key->finish + (offset - FINISH_START), sizeof value);
    value = roundf(value * FINISH_STEPS);
    memcpy(key->finish + (offset - FINISH_START), &value, sizeof value);
}

static void describe_item(struct kind_key *key, const struct world *world, const struct item *item) {
    const struct material *material = item->material;
    memset(key, 0, sizeof *key);
    key->mapped = world->has_maps && material_has_maps(material) ? material : NULL;
    memcpy(key->finish, (const uint8_t *)material + FINISH_START, sizeof key->finish);
    round_in_finish(key, offsetof(struct material, roughness));
    round_in_finish(key, offsetof(struct material, metallic));
    memcpy(key->emissive, material->emissive, sizeof key->emissive);
    key->type = material->type;
    key->uv_sets = key->mapped || material->anisotropy > 0 ? proxy_uv_sets(item) : 0;
    key->curved = item_is_curved(item);
    key->has_normals = item->mesh->normals;
    key->has_colors = item->mesh->colors;
    key->cast_shadow = item->cast_shadow;
    key->receive_shadow = item->receive_shadow;
}

static struct bounds bounds_of(const struct proxy_member *member) {
    const struct item *item = member->item;
    return item->placement_count == 1 ? item->bounds : placement_bounds(member->placement, item->mesh);
}

static bool sort_into_kinds(struct merging *merging, const struct item *item) {
    struct kind_key key;
    describe_item(&key, merging->world, item);
    for (size_t i = 0; i < item->placement_count; i++) {
        struct proxy_member member = {.item = item, .placement = &item->placements[i]};
        struct bounds bounds = bounds_of(&member);
        double radius = bounds_radius(&bounds);
        if (!(radius > 0))
            continue;
        bounds_center(member.center, &bounds);
        key.size_class = ilogb(radius) >> 1;
        key.translucent = item->material->color[3] * member.placement->color[3] < 1;
        struct kind *kind = table_get(&merging->kinds, &key, NULL);
        if (!kind || !buffer_append(&kind->members, &member, sizeof member))
            return false;
    }
    return true;
}

static struct digest key_of(const struct proxy *proxy) {
    struct hasher hasher;
    hasher_init(&hasher);
    unsigned uv_sets = proxy_uv_sets(proxy->members->item);
    hasher_add(&hasher, &uv_sets, sizeof uv_sets);
    for (const struct proxy_member *at = proxy->members; at < proxy->members + proxy->member_count; at++) {
        float color[4];
        proxy_member_color(color, at);
        hasher_add(&hasher, &at->item->mesh->key, sizeof at->item->mesh->key);
        hasher_add(&hasher, at->placement->position, sizeof at->placement->position);
        hasher_add(&hasher, at->placement->linear, sizeof at->placement->linear);
        hasher_add(&hasher, color, sizeof color);
    }
    struct digest members = hasher_finish(&hasher);
    return digest_derive(&members, "proxy", NULL, 0);
}

static void sides_of(double sides[3], const struct proxy_member *member) {
    const struct mesh *mesh = member->item->mesh;
    for (size_t axis = 0; axis < 3; axis++) {
        double column[3];
        vec3_from_floats(column, &member->placement->linear[3 * axis]);
        sides[axis] = vec3_length(column) * ((double)mesh->max[axis] - mesh->min[axis]);
    }
}

/* A coarse box has two triangles for each cell of its surface, which gives a guess for any shape. */
static void measure(struct proxy *proxy, double triangle_budget) {
    double longest = 0, area = 0, triangles = 0;
    proxy->bounds = bounds_empty();
    for (const struct proxy_member *at = proxy->members; at < proxy->members + proxy->member_count; at++) {
        double sides[3];
        sides_of(sides, at);
        for (int axis = 0; axis < 3; axis++) {
            longest = sides[axis] > longest ? sides[axis] : longest;
            area += 2 * sides[axis] * sides[(axis + 1) % 3];
        }
        triangles += at->item->mesh->index_count / 3.0;
        struct bounds bounds = bounds_of(at);
        bounds_add(&proxy->bounds, &bounds);
    }
    bounds_center(proxy->origin, &proxy->bounds);
    double finest =
        fmax(longest / MAX_CELLS, triangles > triangle_budget ? sqrt(2 * area / triangle_budget) : 0);
    proxy->coarsest_cell = exp2(ceil(log2(longest / 2)));
    proxy->finest_cell = fmin(exp2(ceil(log2(finest))), proxy->coarsest_cell);
}

static bool add_each_alone(struct merging *merging, const struct proxy_member *members, size_t count) {
    for (const struct proxy_member *member = members; member < members + count; member++) {
        struct item item = *member->item;
        item.placements = member->placement;
        item.placement_count = 1;
        item.bounds = bounds_of(member);
        if (!buffer_append(&merging->items, &item, sizeof item))
            return false;
    }
    return true;
}

static bool add_proxy(struct merging *merging, const struct proxy_member *members, size_t count) {
    struct {
        struct proxy proxy;
        struct material material;
        struct placement placement;
    } *made = arena_alloc(merging->world->arena, 1, sizeof *made);
    if (!made || !(members = arena_copy(merging->world->arena, members, count * sizeof *members)))
        return false;
    made->proxy = (struct proxy){.members = members, .member_count = count};
    made->proxy.key = key_of(&made->proxy);
    measure(&made->proxy, TRIANGLE_BUDGET * (double)count / (double)merging->parts);
    made->material = *members->item->material;
    made->placement = (struct placement){.linear = {1, 0, 0, 0, 1, 0, 0, 0, 1}, .instance = -1};
    vec3_copy(made->placement.position, made->proxy.origin);
    for (int i = 0; i < 4; i++)
        made->material.color[i] = made->placement.color[i] = 1;
    struct item item = {
        .mesh = proxy_mesh(&made->proxy, INFINITY, merging->world->cache),
        .proxy = &made->proxy,
        .material = &made->material,
        .placements = &made->placement,
        .placement_count = 1,
        .bounds = made->proxy.bounds,
        .node = members->item->node,
        .cast_shadow = members->item->cast_shadow,
        .receive_shadow = members->item->receive_shadow,
    };
    if (item.mesh && !item.mesh->index_count)
        return add_each_alone(merging, members, count);
    return item.mesh && buffer_append(&merging->items, &item, sizeof item);
}

static bool add_group(struct merging *merging, struct proxy_member *members, size_t count) {
    partition_sort(members, count);
    return (count < MIN_MEMBERS ? add_each_alone : add_proxy)(merging, members, count);
}

/* The smaller half is the one to recurse into, which bounds the depth. */
static bool add_groups(struct merging *merging, struct proxy_member *members, size_t count) {
    while (count > MAX_MEMBERS) {
        size_t first = partition_split(members, count), second = count - first;
        if (!(first <= second ? add_groups(merging, members, first)
                              : add_groups(merging, members + first, second)))
            return false;
        members += first <= second ? first : 0;
        count = first <= second ? second : first;
    }
    return add_group(merging, members, count);
}

static bool list_items(struct merging *merging) {
    const struct world *world = merging->world;
    for (const struct item *item = world->items; item < world->items + world->item_count; item++)
        if (!(suits(world, item) ? sort_into_kinds(merging, item)
                                 : buffer_append(&merging->items, item, sizeof *item)))
            return false;
    for (size_t i = 0; i < merging->kinds.count; i++) {
        const struct buffer *members = &((struct kind *)merging->kinds.records[i])->members;
        if (!add_groups(merging, (struct proxy_member *)members->data,
                        members->size / sizeof(struct proxy_member)))
            return false;
    }
    return true;
}

const struct world *proxies_merge(const struct world *world) {
    struct arena scratch = {0};
    struct merging merging = {.world = world, .kinds = TABLE_OF(&scratch, struct kind, key)};
    for (const struct item *item = world->items; item < world->items + world->item_count; item++)
        merging.parts += suits(world, item) ? item->placement_count : 0;
    if (merging.parts < MIN_PARTS || merging.parts > MAX_PARTS)
        return world;
    struct world merged = *world;
    merged.unmerged = world;
    merged.items =
        list_items(&merging) ? arena_copy(world->arena, merging.items.data, merging.items.size) : NULL;
    merged.item_count = merging.items.size / sizeof *merged.items;
    for (size_t i = 0; i < merging.kinds.count; i++)
        buffer_destroy(&((struct kind *)merging.kinds.records[i])->members);
    buffer_destroy(&merging.items);
    arena_destroy(&scratch);
    return merged.items ? arena_copy(world->arena, &merged, sizeof merged) : NULL;
}
