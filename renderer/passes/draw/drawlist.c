#include "renderer/passes/draw/drawlist.h"

#include <stdlib.h>
#include <string.h>

#include "protocol/limits.h"
#include "renderer/passes/draw/detail.h"

struct known_surface {
    struct surface surface;
    const struct program *program; /* compiled when something visible first needs it */
    uint32_t number;
};

/* What one instanced draw can hold. */
struct batch {
    struct batch_key {
        struct known_surface *surface;
        const struct mesh *mesh;
        const uint32_t *indices;
        uint64_t mirrored;
    } key;
    struct geometry geometry;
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
    const struct lighting *lighting;
    GLuint backdrop;
    double tolerance;
    struct table surfaces, batches;
    struct entry *entries;
    size_t count;
    uint64_t triangles;
    struct region region;
    uint32_t surface_count;
};

static bool mirrors(const float m[9]) {
    double x[3], y[3], z[3];
    vec3_from_floats(x, m);
    vec3_from_floats(y, m + 3);
    vec3_from_floats(z, m + 6);
    vec3_cross(x, x, y);
    return vec3_dot(x, z) < 0;
}

static bool compile(struct builder *builder, struct known_surface *known, const struct item *item) {
    const struct surface *surface = &known->surface;
    struct easel *easel = builder->frame->easel;
    int units = variant_first_unit(&surface->variant, builder->lighting) + surface->binding_count;
    if (units > easel->gpu.max_texture_units)
        return problem_at(easel->problem, 422, item->node->pointer,
                          "this material, the lights' maps and their shadows need %d textures at once; the "
                          "device has room for %d",
                          units, easel->gpu.max_texture_units);
    known->number = builder->surface_count++;
    known->program = variant_program(builder->frame, &surface->variant, builder->lighting, surface->user);
    return known->program != NULL;
}

static struct batch *find_batch(struct builder *builder, struct known_surface *surface,
                                const struct detail *detail, bool mirrored) {
    struct easel *easel = builder->frame->easel;
    struct batch_key key = {surface, detail->mesh, detail->indices, mirrored};
    bool added;
    struct batch *batch = table_get(&builder->batches, &key, &added);
    if (!batch) {
        problem_out_of_memory(easel->problem);
        return NULL;
    }
    if (!added)
        return batch;
    batch->number = (uint32_t)builder->batches.count;
    batch->depth = INFINITY;
    batch->geometry.detail = *detail;
    return builder->frame->deferred ||
                   geometry_get(&easel->gpu, detail, variant_attributes(&surface->surface.variant),
                                &easel->buffers, &batch->geometry, easel->problem)
               ? batch
               : NULL;
}

/* Going by its far side puts an opaque floor after what stands on it, and a shadow floor before. Of
 * see-through things around one centre, the outer one comes last. */
static double sorting_depth(const struct surface *surface, const struct item *item,
                            const struct sighting *sighting) {
    bool by_far_side = !surface->sorted || item->underlay || item->material->type == MATERIAL_SHADOW;
    return sighting->center[2] + sighting->radius * (by_far_side ? 1 : -1e-4);
}

static bool add_entry(struct builder *builder, struct batch *batch, const struct item *item,
                      const struct placement *placement, const struct sighting *sighting) {
    float depth = (float)sorting_depth(&batch->key.surface->surface, item, sighting);
    batch->depth = fminf(batch->depth, depth);
    builder->entries[builder->count] =
        (struct entry){batch, item, placement, depth, (uint32_t)builder->count};
    builder->count++;

    if (item->mesh->topology == TOPOLOGY_TRIANGLES)
        builder->triangles += batch->geometry.detail.index_count / 3;
    return builder->triangles <= LIMIT_TRIANGLES ||
           problem_at(builder->frame->easel->problem, 422, item->node->pointer,
                      "smooth shapes of this size and number take more than the limit of %d triangles; give "
                      "them fewer \"segments\"",
                      LIMIT_TRIANGLES);
}

static bool add_item(struct builder *builder, const struct item *item) {
    const struct frame *frame = builder->frame;
    struct surface surface;
    surface_init(&surface, frame, item, builder->backdrop);
    struct known_surface *known = table_get(&builder->surfaces, &surface, NULL);
    if (!known)
        return problem_out_of_memory(frame->easel->problem);

    double margin = 2 + fmaxf(surface.line_width, surface.block.point_size);
    struct detail_chooser chooser = {
        .frame = frame, .item = item, .surface = &surface, .tolerance = builder->tolerance};
    size_t before = builder->count;
    for (size_t i = 0; i < item->placement_count; i++) {
        const struct placement *placement = &item->placements[i];
        struct sighting sighting = measure_placement(frame, item->mesh, placement);
        if (!(sighting.scale > 0) || !sighting_is_visible(&sighting, frame, margin))
            continue;
        const struct detail *detail = detail_choose(&chooser, &sighting);
        struct batch *batch = detail ? find_batch(builder, known, detail, mirrors(placement->linear)) : NULL;
        if (!batch || !add_entry(builder, batch, item, placement, &sighting))
            return false;
    }
    if (builder->count == before)
        return true;
    builder->region = region_union(builder->region, frame_region_of(frame, &item->bounds, margin));
    bool shaded = !frame->deferred || output_is_color(frame->output);
    return !shaded || known->program || compile(builder, known, item);
}

static int order_of(double a, double b) {
    return (a > b) - (a < b);
}

static int compare_entries(const void *left, const void *right) {
    const struct entry *a = left, *b = right;
    bool sorted = a->batch->key.surface->surface.sorted;
    int order = sorted - b->batch->key.surface->surface.sorted;
    if (!order && !sorted && a->batch != b->batch) {
        order = order_of(a->batch->depth, b->batch->depth);
        order = order ? order : order_of(a->batch->number, b->batch->number);
    }
    order = order ? order : sorted ? order_of(b->depth, a->depth) : order_of(a->depth, b->depth);
    return order ? order : order_of(a->number, b->number);
}

static void write_instance(struct instance *instance, const struct frame *frame, const struct entry *entry) {
    const struct placement *placement = entry->placement;
    for (int row = 0; row < 3; row++) {
        for (int column = 0; column < 3; column++)
            instance->rows[row][column] = placement->linear[3 * column + row];
        instance->rows[row][3] = (float)(placement->position[row] - frame->view.pose.position[row]);
    }
    for (int i = 0; i < 4; i++)
        instance->color[i] = entry->item->material->color[i] * placement->color[i];
    for (int i = 0; i < 3; i++) {
        if (frame->output == OUTPUT_ID)
            instance->color[i] = (float)(entry->item->node->id >> 8 * i & 255) / 255;
        else if (frame->output == OUTPUT_LABEL)
            instance->color[i] = roundf(instance->color[i] * 255) / 255;
    }
}

static void merge_entries(struct drawlist *list, const struct builder *builder) {
    for (size_t i = 0; i < builder->count; i++) {
        const struct batch *batch = builder->entries[i].batch;
        const struct known_surface *known = batch->key.surface;
        struct draw draw = {
            &known->surface, known->program, &batch->geometry, batch->key.mirrored, known->number, i, 0};
        /* What is drawn twice cannot share a draw with the one in front of it. */
        if (i == 0 || batch != builder->entries[i - 1].batch || draw_has_two_passes(&draw))
            list->draws[list->count++] = draw;
        list->draws[list->count - 1].instance_count++;
    }
}

static void find_phases(struct drawlist *list) {
    while (list->opaque_count < list->count && !list->draws[list->opaque_count].surface->sorted)
        list->opaque_count++;
    while (list->first_glass < list->count &&
           !variant_has(&list->draws[list->first_glass].surface->variant, FEATURE_TRANSMISSION))
        list->first_glass++;
}

bool drawlist_build(struct drawlist *list, const struct frame *frame, const struct lighting *lighting,
                    GLuint backdrop) {
    struct easel *easel = frame->easel;
    const struct world *world = frame->world;
    size_t placements = 0;
    for (size_t i = 0; i < world->item_count; i++)
        placements += world->items[i].placement_count;
    struct builder builder = {
        .frame = frame,
        .lighting = lighting,
        .backdrop = backdrop,
        .tolerance = detail_tolerance(frame),
        .surfaces = TABLE_OF(&easel->arena, struct known_surface, surface),
        .batches = TABLE_OF(&easel->arena, struct batch, key),
        .entries = FRAME_NEW(frame, struct entry, placements),
    };
    if (!builder.entries)
        return false;
    for (size_t i = 0; i < world->item_count; i++)
        if (surface_is_drawn(frame, &world->items[i]) && !add_item(&builder, &world->items[i]))
            return false;
    qsort(builder.entries, builder.count, sizeof *builder.entries, compare_entries);

    *list = (struct drawlist){.frame = frame,
                              .lighting = lighting,
                              .region = builder.region,
                              .surface_count = builder.surface_count};
    list->draws = FRAME_NEW(frame, struct draw, builder.count);
    struct instance *instances = FRAME_NEW(frame, struct instance, builder.count);
    if (!list->draws || !instances)
        return false;
    merge_entries(list, &builder);
    for (size_t i = 0; i < builder.count; i++)
        write_instance(&instances[i], frame, &builder.entries[i]);
    list->instances = instances;
    find_phases(list);
    return frame->deferred ||
           instance_buffers_init(&list->buffers, instances, builder.count, &easel->buffers) ||
           problem_out_of_memory(easel->problem);
}
