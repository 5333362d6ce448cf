#include "renderer/plan/drawlist.h"

#include <stdlib.h>
#include <string.h>

#include "protocol/limits.h"
#include "renderer/plan/detail.h"
#include "renderer/plan/levels.h"
#include "renderer/scene/proxy/proxy.h"
#include "renderer/util/table.h"

/* What one instanced draw can hold. */
struct batch {
    struct batch_key {
        const struct surface *surface;
        struct level level;
        uint64_t mirrored;
    } key;
    uint32_t number;
    float depth; /* the least of its entries' */
};

struct entry {
    const struct batch *batch;
    const struct item *item;
    const struct placement *placement;
    float depth;
    uint32_t number;
};

struct builder {
    const struct frame *frame;
    double tolerance;
    struct table surfaces, batches;
    const struct surface *last_surface;
    struct buffer entries;
    size_t count;
    uint64_t triangles;
};

static bool is_blended(const struct surface *surface) {
    return surface->features & FEATURE(BLENDED);
}

/* Normals go through the cofactors, which hold under shear and where an axis is scaled to nothing. Returns
 * the determinant. */
static double cofactors_of(const float linear[9], double cofactors[3][3]) {
    double columns[3][3];
    for (int i = 0; i < 3; i++)
        vec3_from_floats(columns[i], &linear[3 * i]);
    for (int i = 0; i < 3; i++)
        vec3_cross(cofactors[i], columns[(i + 1) % 3], columns[(i + 2) % 3]);
    return vec3_dot(columns[0], cofactors[0]);
}

static struct batch *find_batch(struct builder *builder, const struct surface *surface, struct level level,
                                const struct placement *placement) {
    double cofactors[3][3];
    struct batch_key key = {surface, level, cofactors_of(placement->linear, cofactors) < 0};
    bool added;
    struct batch *batch = table_get(&builder->batches, &key, &added);
    if (!batch)
        problem_out_of_memory(builder->frame->context->problem);
    else if (added)
        *batch = (struct batch){key, (uint32_t)builder->batches.count, INFINITY};
    return batch;
}

/* Going by its far side puts an opaque floor after what stands on it, and a shadow floor before. Of blended
 * things around one centre, the outer one comes last. */
static double sorting_depth(const struct surface *surface, const struct item *item,
                            const struct sighting *sighting) {
    bool by_far_side = !is_blended(surface) || item->underlay || item->material->type == MATERIAL_SHADOW;
    return sighting->center[2] + sighting->radius * (by_far_side ? 1 : -1e-4);
}

static bool add_entry(struct builder *builder, struct batch *batch, const struct item *item,
                      const struct placement *placement, const struct sighting *sighting) {
    float depth = (float)sorting_depth(batch->key.surface, item, sighting);
    batch->depth = fminf(batch->depth, depth);
    struct entry *entry = buffer_push(&builder->entries, sizeof *entry);
    if (!entry)
        return problem_out_of_memory(builder->frame->context->problem);
    *entry = (struct entry){batch, item, placement, depth, (uint32_t)builder->count++};
    if (item->round && item->mesh->topology == TOPOLOGY_TRIANGLES)
        builder->triangles += batch->key.level.mesh->index_count / 3;
    return builder->triangles <= LIMIT_TRIANGLES ||
           problem_at(builder->frame->context->problem, 422, item->node->pointer,
                      "smooth shapes of this size and number take more than the limit of %d triangles; give "
                      "them fewer \"segments\"",
                      LIMIT_TRIANGLES);
}

/* Neighbouring items often look alike, and comparing is quicker than hashing. */
static const struct surface *find_surface(struct builder *builder, const struct item *item) {
    struct surface surface;
    surface_init(&surface, builder->frame, item);
    if (!builder->last_surface || memcmp(&surface, builder->last_surface, sizeof surface) != 0)
        builder->last_surface = table_get(&builder->surfaces, &surface, NULL);
    return builder->last_surface;
}

static bool add_members(struct builder *builder, const struct proxy *proxy);

static bool add_placements(struct builder *builder, const struct item *item,
                           const struct placement *placements, size_t placement_count) {
    const struct frame *frame = builder->frame;
    const struct surface *surface = find_surface(builder, item);
    if (!surface)
        return problem_out_of_memory(frame->context->problem);
    bool has_levels = levels_apply(frame, item, surface);
    struct detail_chooser chooser = {.frame = frame, .item = item, .tolerance = builder->tolerance};
    for (const struct placement *placement = placements; placement < placements + placement_count;
         placement++) {
        struct sighting sighting = measure_placement(frame, item->mesh, placement);
        if (!(sighting.scale > 0) ||
            (!frame->traced && !sighting_is_visible(&sighting, frame, 2 + surface->block.width)))
            continue;
        if (detail_needs_members(frame, item, &sighting))
            return add_members(builder, item->proxy);
        struct level levels[MAX_LEVELS] = {{detail_choose(&chooser, &sighting), -INFINITY, INFINITY}};
        int count = has_levels ? levels_choose(levels, frame, item, surface, &sighting, builder->tolerance)
                               : levels->mesh != NULL;
        for (int level = 0; level < count; level++) {
            struct batch *batch = find_batch(builder, surface, levels[level], placement);
            if (!batch || !add_entry(builder, batch, item, placement, &sighting))
                return false;
        }
        if (!count)
            return false;
    }
    return true;
}

static bool add_members(struct builder *builder, const struct proxy *proxy) {
    for (const struct proxy_member *at = proxy->members; at < proxy->members + proxy->member_count; at++)
        if (!add_placements(builder, at->item, at->placement, 1))
            return false;
    return true;
}

static int order_of(double a, double b) {
    return (a > b) - (a < b);
}

static int compare_entries(const void *left, const void *right) {
    const struct entry *a = left, *b = right;
    bool blended = is_blended(a->batch->key.surface);
    int order = blended - is_blended(b->batch->key.surface);
    if (!order && !blended && a->batch != b->batch) {
        order = order_of(a->batch->depth, b->batch->depth);
        order = order ? order : order_of(a->batch->number, b->batch->number);
    }
    order = order ? order : blended ? order_of(b->depth, a->depth) : order_of(a->depth, b->depth);
    return order ? order : order_of(a->number, b->number);
}

static void write_normal_rows(struct instance *instance, const float linear[9]) {
    double cofactors[3][3], squares = 0, handedness = cofactors_of(linear, cofactors) < 0 ? -1 : 1;
    for (int i = 0; i < 9; i++)
        squares += (double)linear[i] * linear[i] / 3;
    for (int i = 0; i < 9; i++)
        instance->normal_rows[i % 3][i / 3] = (float)(cofactors[i / 3][i % 3] * (handedness / squares));
    instance->normal_rows[0][3] = (float)sqrt(squares);
    instance->normal_rows[1][3] = (float)handedness;
}

static void write_color(float color[4], const struct frame *frame, const struct entry *entry) {
    const struct item *item = entry->item;
    for (int i = 0; i < 4; i++)
        color[i] = item->material->color[i] * entry->placement->color[i];
    uint32_t number = frame->output == OUTPUT_PART ? entry->placement->part_id : item->node->id;
    for (int i = 0; i < 3; i++) {
        if (frame->output == OUTPUT_ID || frame->output == OUTPUT_PART)
            color[i] = (float)(number >> 8 * i & 255) / 255;
        else if (frame->output == OUTPUT_LABEL)
            color[i] = roundf(item->material->label_color[i] * entry->placement->color[i] * 255) / 255;
    }
}

static void write_instance(struct instance *instance, const struct frame *frame, const struct entry *entry) {
    const struct placement *placement = entry->placement;
    for (int row = 0; row < 3; row++) {
        for (int column = 0; column < 3; column++)
            instance->rows[row][column] = placement->linear[3 * column + row];
        instance->rows[row][3] = (float)(placement->position[row] - frame->view.pose.position[row]);
    }
    write_normal_rows(instance, placement->linear);
    write_color(instance->color, frame, entry);
}

static bool merge_entries(struct drawlist *list, const struct builder *builder) {
    const struct entry *entries = (const struct entry *)builder->entries.data;
    if (!entries)
        return true;
    size_t count = 0;
    for (size_t i = 0; i < builder->count; i++)
        count += i == 0 || entries[i].batch != entries[i - 1].batch;
    list->draws = FRAME_NEW(builder->frame, struct draw, count);
    for (size_t i = 0; list->draws && i < builder->count; i++) {
        const struct batch_key *key = &entries[i].batch->key;
        if (i == 0 || entries[i].batch != entries[i - 1].batch) {
            list->draws[list->count++] =
                (struct draw){key->surface,          key->level.mesh,    entries[i].item->node->pointer,
                              key->mirrored,         (uint32_t)i,        0,
                              key->level.from_depth, key->level.to_depth};
            list->opaque_count += !is_blended(key->surface);
            list->features |= key->surface->features;
        }
        list->draws[list->count - 1].instance_count++;
    }
    return list->draws != NULL;
}

static bool fill_list(struct drawlist *list, struct builder *builder) {
    const struct frame *frame = builder->frame;
    for (const struct item *item = frame->world->items; item < frame->world->items + frame->world->item_count;
         item++)
        if (surface_is_drawn(frame, item) &&
            !add_placements(builder, item, item->placements, item->placement_count))
            return false;
    struct entry *entries = (struct entry *)builder->entries.data;
    if (entries)
        qsort(entries, builder->count, sizeof *entries, compare_entries);
    struct instance *instances = FRAME_NEW(frame, struct instance, builder->count);
    *list = (struct drawlist){.instances = instances, .instance_count = builder->count};
    for (size_t i = 0; instances && entries && i < builder->count; i++)
        write_instance(&instances[i], frame, &entries[i]);
    return instances && merge_entries(list, builder);
}

bool drawlist_build(struct drawlist *list, const struct frame *frame) {
    struct builder builder = {
        .frame = frame,
        .tolerance = detail_tolerance(frame),
        .surfaces = {&frame->context->arena, .key_size = sizeof(struct surface),
                     .record_size = sizeof(struct surface)},
        .batches = TABLE_OF(&frame->context->arena, struct batch, key),
    };
    bool built = fill_list(list, &builder);
    buffer_destroy(&builder.entries);
    return built;
}
