#include "renderer/plan/ground.h"

#include <string.h>

#include "renderer/plan/maps.h"
#include "renderer/plan/plan.h"
#include "renderer/plan/silhouette.h"
#include "renderer/post/blur.h"
#include "renderer/util/parallel.h"
#include "renderer/util/srgb.h"

#define SIDE 160
#define DIRECTIONS 16
#define SECTORS 32
#define DARKNESS 0.75f

/* How far the shadow reaches beyond the scene, as a share of the scene's size. */
#define REACH 0.3

/* The scene as a column over each texel. Heights are in texels, and `high` is below 0 where there is none. */
struct columns {
    float low[SIDE * SIDE], high[SIDE * SIDE];
    float hidden[SIDE * SIDE];
};

struct ground {
    double center[3], half_side, height;
    struct image_file image; /* only names the texture */
    struct material material;
    struct mesh mesh;
    struct placement placement;
    struct world world;
};

/* Looks from just above or below the scene, with +Z down the rows either way. */
static bool draw_heights(const struct frame *frame, const struct ground *ground, bool from_above,
                         float *heights) {
    double half = ground->half_side, eye = from_above ? ground->height + half : -half;
    struct frame flat = {.context = frame->context,
                         .world = frame->world,
                         .width = SIDE,
                         .height = SIDE,
                         .pixel_scale = 1,
                         .output = OUTPUT_DEPTH};
    flat.view = (struct view){.pose.projection = PROJECTION_ORTHOGRAPHIC,
                              .right = {1, 0, 0},
                              .up = {0, 0, from_above ? -1 : 1},
                              .back = {0, from_above ? 1 : -1, 0},
                              .window = {-half, half, -half, half},
                              .far = ground->height + 2 * half};
    vec3_add(flat.view.pose.position, ground->center, (double[3]){0, eye, 0});
    float *depths = FRAME_NEW(frame, float, SIDE *SIDE);
    if (!depths || !plan_draw(&flat, depths))
        return false;
    for (int at = 0; at < SIDE * SIDE; at++) {
        float depth = depths[from_above ? at : (SIDE - 1 - at / SIDE) * SIDE + at % SIDE];
        heights[at] =
            depth > 0 ? (float)fmax((from_above ? eye - depth : eye + depth) * SIDE / (2 * half), 0) : -1;
    }
    return true;
}

/* Sectors of elevation hold equal shares of a sky that is brightest overhead. */
static uint64_t sectors_below(float height, float distance) {
    float sine_squared = height * height / (height * height + distance * distance);
    return (UINT64_C(1) << (int)(SECTORS * sine_squared * sine_squared * sine_squared + 0.5f)) - 1;
}

static int hidden_sectors(const struct columns *columns, int x, int z, float angle) {
    float dx = cosf(angle), dz = sinf(angle);
    uint64_t hidden = 0;
    for (float near = 0, far = 1;; near = far, far = far * 1.12f + 0.7f) {
        float column = x + 0.5f + dx * (near + far) / 2, row = z + 0.5f + dz * (near + far) / 2;
        if (column < 0 || row < 0 || column >= SIDE || row >= SIDE)
            return __builtin_popcountll(hidden);
        int at = (int)row * SIDE + (int)column;
        if (columns->high[at] >= 0)
            hidden |= sectors_below(columns->high[at], near + 0.01f) & ~sectors_below(columns->low[at], far);
    }
}

/* Neighbours look in different directions, and the blur that follows blends them. */
static void shade_row(void *context, size_t z) {
    struct columns *columns = context;
    for (int x = 0; x < SIDE; x++) {
        float turn = (float)(x % 3 * 3 + z % 3) / 9;
        int hidden = 0;
        for (int i = 0; i < DIRECTIONS; i++)
            hidden += hidden_sectors(columns, x, (int)z, (i + turn) * (float)(2 * M_PI / DIRECTIONS));
        columns->hidden[z * SIDE + x] = (float)hidden / (DIRECTIONS * SECTORS);
    }
}

/* A sheet that has one side is seen only from above or only from below. */
static void close_columns(struct columns *columns) {
    for (int at = 0; at < SIDE * SIDE; at++) {
        if (columns->low[at] < 0 || columns->low[at] > columns->high[at])
            columns->high[at] = fmaxf(columns->high[at], columns->low[at]);
        if (columns->low[at] < 0)
            columns->low[at] = 0;
    }
}

static bool fill_texture(const struct frame *frame, const struct ground *ground, uint32_t *texels) {
    struct columns *columns = FRAME_NEW(frame, struct columns, 1);
    if (!columns || !draw_heights(frame, ground, false, columns->low) ||
        !draw_heights(frame, ground, true, columns->high))
        return false;
    close_columns(columns);
    parallel_for(SIDE, shade_row, columns);
    if (!blur_plane(&(struct plane){SIDE, SIDE, columns->hidden}, 1.3f))
        return problem_out_of_memory(frame->context->problem);
    for (int z = 0; z < SIDE; z++) {
        for (int x = 0; x < SIDE; x++) {
            /* The shadow fades to nothing before its square ends. */
            float u = powf(2.0f * x / (SIDE - 1) - 1, 4), v = powf(2.0f * z / (SIDE - 1) - 1, 4);
            float fade = fmaxf(1 - u - v, 0), alpha = DARKNESS * columns->hidden[z * SIDE + x] * fade * fade;
            texels[z * SIDE + x] = (uint32_t)byte_from_unit(alpha) << 24;
        }
    }
    return true;
}

/* The cache drops nothing during a job, so the frames of an animation stay out of it. */
static const struct texture *get_texture(const struct frame *frame, const struct ground *ground) {
    struct digest key = silhouette_digest(frame);
    const double square[] = {ground->center[0], ground->center[1], ground->center[2], ground->half_side,
                             ground->height};
    key = digest_derive(&key, "ground", square, sizeof square);
    bool changes = frame->world->animated;
    const struct texture *kept = changes ? NULL : cache_find(frame->context->cache, &key);
    if (kept)
        return kept;
    struct texture *texture = texture_for_picture(frame, TEXELS_SRGB, SIDE, SIDE, false);
    if (!texture || !fill_texture(frame, ground, texture->texels.data))
        return NULL;
    texture->has_alpha = true;
    return changes ? texture : texture_keep_copy(frame->context, &key, texture);
}

static struct item make_item(struct ground *ground, const struct scene_node *node) {
    static float positions[] = {-1, 0, -1, -1, 0, 1, 1, 0, 1, 1, 0, -1}, uvs[] = {0, 0, 0, 1, 1, 1, 1, 0};
    static uint32_t indices[] = {0, 1, 2, 0, 2, 3};
    ground->mesh = (struct mesh){.key = digest_derive(NULL, "ground quad", NULL, 0),
                                 .topology = TOPOLOGY_TRIANGLES,
                                 .vertex_count = 4,
                                 .index_count = 6,
                                 .indices = indices,
                                 .positions = positions,
                                 .min = {-1, 0, -1},
                                 .max = {1, 0, 1},
                                 .uvs = {uvs}};
    material_init(&ground->material);
    ground->material.type = MATERIAL_UNLIT;
    ground->material.alpha_mode = ALPHA_BLEND;
    struct map *map = &ground->material.maps[MAP_COLOR];
    map->image = &ground->image;
    map->wrap_u = map->wrap_v = WRAP_CLAMP;
    map->mipmaps = false;

    float half = (float)ground->half_side;
    ground->placement =
        (struct placement){.linear = {half, 0, 0, 0, half, 0, 0, 0, half}, .color = {1, 1, 1, 1}};
    struct item item = {.mesh = &ground->mesh,
                        .material = &ground->material,
                        .placements = &ground->placement,
                        .placement_count = 1,
                        .underlay = true,
                        .node = node};
    vec3_add(ground->placement.position, ground->center, (double[3]){0, -5e-4 * half, 0});
    vec3_subtract(item.bounds.min, ground->placement.position, (double[3]){half, 0, half});
    vec3_add(item.bounds.max, ground->placement.position, (double[3]){half, 0, half});
    return item;
}

bool ground_add(struct frame *frame, struct table *maps) {
    const struct world *world = frame->world;
    const struct bounds *bounds = &(world->uncut ? world->uncut : world)->bounds;
    for (size_t i = 0; i < world->item_count; i++)
        bounds = world->items[i].framed ? &world->subject : bounds;
    if (!world->item_count || !(bounds_radius(bounds) > 0))
        return true;
    struct ground *ground = FRAME_NEW(frame, struct ground, 1);
    struct item *items = FRAME_NEW(frame, struct item, world->item_count + 1);
    if (!ground || !items)
        return false;
    double width = fmax(bounds->max[0] - bounds->min[0], bounds->max[2] - bounds->min[2]);
    bounds_center(ground->center, bounds);
    ground->center[1] = bounds->min[1];
    ground->height = bounds->max[1] - bounds->min[1];
    ground->half_side = width / 2 + REACH * fmax(width, ground->height);

    const struct texture *texture = get_texture(frame, ground);
    memcpy(items, world->items, world->item_count * sizeof *items);
    items[world->item_count] = make_item(ground, world->items[0].node);
    ground->world = *world;
    ground->world.items = items;
    ground->world.item_count++;
    frame->world = &ground->world;
    frame_widen_depth(frame, 2 * ground->half_side);
    return texture && maps_supply(frame, maps, &ground->material.maps[MAP_COLOR], texture);
}
