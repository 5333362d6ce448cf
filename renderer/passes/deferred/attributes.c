#include "renderer/passes/deferred/attributes.h"

/* A fragment that several triangles share takes its values from one of them, and may lie outside that one. It
 * may be extrapolated by this share of the triangle's size. */
#define MAX_OVERHANG 0.5f

#define LONG_RUN 8

/* The middle of each set of samples, from gpu_sample_positions. */
#define COUNT(bits) ((bits) ? ((bits)&1) + ((bits) >> 1 & 1) + ((bits) >> 2 & 1) + ((bits) >> 3) : 1)
#define MEAN(bits, a, b, c, d)                                                                               \
    ((((bits)&1) * (a) + ((bits) >> 1 & 1) * (b) + ((bits) >> 2 & 1) * (c) + ((bits) >> 3) * (d)) /          \
     (8.0f * COUNT(bits)))
#define CENTROID(bits)                                                                                       \
    { MEAN(bits, 3, 7, 1, 5), MEAN(bits, 1, 3, 5, 7) }
#define CENTROIDS(bits) CENTROID(bits), CENTROID((bits) + 1), CENTROID((bits) + 2), CENTROID((bits) + 3)
static const float centroids[ALL_SAMPLES + 1][2] = {CENTROIDS(0), CENTROIDS(4), CENTROIDS(8), CENTROIDS(12)};

/* A triangle that shows. Each corner's share in a fragment is its weight over the sum of the three, which is
 * in the last lane. Unlike the shares, the weights are linear across the screen. */
struct patch {
    const struct subject *subject;
    const uint32_t *corners;
    floats weights, across, down; /* at the pixel (x, y) of the strip, and their steps */
    int x, y;
    float side; /* -1 if the back is seen */
    floats colors[3];
    floats values[FRAGMENT_MOST_TEXELS][3]; /* at the corners */
};

static floats with_sum(floats weights) {
    return floats_select((ints){0, 0, 0, -1}, (floats){0} + floats_sum3(weights), weights);
}

static void set_weights(struct patch *patch, const struct screen *screen, int top) {
    const floats *positions = patch->values[FRAGMENT_POSITION];
    floats a = screen_project(screen, positions[0]), b = screen_project(screen, positions[1]),
           c = screen_project(screen, positions[2]);
    floats w = {a[3], b[3], c[3], 0};
    floats x = (floats){a[0], b[0], c[0], 0} - w * (float)patch->x;
    floats y = (floats){a[1], b[1], c[1], 0} - w * (float)(top + patch->y);
    patch->weights = with_sum(floats_cross(x, y));
    patch->across = with_sum(floats_cross(y, w));
    patch->down = with_sum(floats_cross(w, x));
    enum winding culled = patch->subject->culled;
    bool negative = culled == WINDING_NONE ? floats_sum3(patch->weights * w) < 0 : culled == WINDING_POSITIVE;
    patch->side = negative != patch->subject->mirrored ? 1 : -1;
}

static void own_edges(const struct patch *patch, floats edges[2]) {
    const float *positions = patch->subject->mesh->positions;
    for (int i = 0; i < 2; i++)
        edges[i] = floats_load3(&positions[(size_t)3 * patch->corners[i + 1]]) -
                   floats_load3(&positions[(size_t)3 * patch->corners[0]]);
}

/* On the side that is seen. */
static void load_normals(const struct patch *patch, floats normals[3]) {
    const struct subject *subject = patch->subject;
    if (variant_has(&subject->draw->surface->variant, FEATURE_NORMALS)) {
        for (int i = 0; i < 3; i++)
            normals[i] = floats_unit(floats_combine(
                             subject->to_normals,
                             floats_load3(&subject->mesh->normals[(size_t)3 * patch->corners[i]]))) *
                         patch->side;
        return;
    }
    floats edges[2];
    own_edges(patch, edges);
    floats normal = floats_cross(floats_scaled(edges[0]), floats_scaled(edges[1]));
    normals[0] = normals[1] = normals[2] =
        floats_scaled(floats_combine(subject->to_normals, normal)) * patch->side;
}

static void load_uvs(const struct patch *patch, enum map_slot slot, floats uvs[3]) {
    const struct surface *surface = patch->subject->draw->surface;
    const struct variant_map *map = &surface->variant.maps[slot];
    const float *values = patch->subject->mesh->uvs[map->uv_set];
    for (int i = 0; i < 3; i++) {
        size_t at = (size_t)2 * patch->corners[i];
        uvs[i] = values ? (floats){values[at], values[at + 1]} : (floats){0};
        if (map->transform) {
            const float(*rows)[4] = surface->block.map_transforms[map->transform - 1];
            uvs[i] = (floats){rows[0][0], rows[1][0]} * uvs[i][0] +
                     (floats){rows[0][1], rows[1][1]} * uvs[i][1] + (floats){rows[0][2], rows[1][2]};
        }
    }
}

/* As tangent_frame() in normal.glsl derives it. */
static floats derive_tangent(const struct patch *patch, enum map_slot slot, const floats normals[3]) {
    floats edges[2], uvs[3];
    own_edges(patch, edges);
    load_uvs(patch, slot, uvs);
    for (int i = 0; i < 2; i++)
        edges[i] = floats_combine(patch->subject->to_world, edges[i]);
    floats first = uvs[1] - uvs[0], second = uvs[2] - uvs[0];
    float area = first[0] * second[1] - first[1] * second[0];
    floats tangent = floats_scaled(edges[0] * second[1] - edges[1] * first[1]) * (area < 0 ? -1.0f : 1.0f);
    floats facing = floats_cross(floats_scaled(edges[0]), floats_scaled(edges[1]));
    float agreement = floats_sum3(facing * (normals[0] + normals[1] + normals[2])) * patch->side;
    tangent[3] = agreement * area > 0 ? -1 : 1;
    return tangent;
}

/* Reversing all four parts reverses the whole frame, as a back face needs. */
static void load_tangents(const struct patch *patch, enum map_slot slot, const floats normals[3],
                          floats tangents[3]) {
    const struct subject *subject = patch->subject;
    if (!variant_has(&subject->draw->surface->variant, FEATURE_TANGENTS) || !subject->mesh->tangents) {
        tangents[0] = tangents[1] = tangents[2] = derive_tangent(patch, slot, normals) * patch->side;
        return;
    }
    for (int i = 0; i < 3; i++) {
        floats own = floats_load4(&subject->mesh->tangents[(size_t)4 * patch->corners[i]]);
        tangents[i] = floats_combine(subject->to_world, own);
        tangents[i][3] = subject->mirrored ? -own[3] : own[3];
        tangents[i] *= patch->side;
    }
}

static void load_patch(struct patch *patch, const struct fragment_layout *layout) {
    const struct subject *subject = patch->subject;
    load_normals(patch, patch->values[FRAGMENT_NORMAL]);
    for (int i = 0; subject->mesh->colors && i < 3; i++)
        patch->colors[i] =
            floats_load4(&subject->mesh->colors[(size_t)4 * patch->corners[i]]) * subject->color;
    if (layout->oriented)
        load_tangents(patch, layout->orienting_map, patch->values[FRAGMENT_NORMAL],
                      patch->values[FRAGMENT_TANGENT]);
    for (int texel = layout->first_uv; texel < layout->texels; texel++)
        load_uvs(patch, layout->maps[texel], patch->values[texel]);
}

/* As 16-bit values: red and green in the first lane, blue and alpha in the second. */
static floats pack_color(floats color) {
    bits levels = (bits) __builtin_convertvector(floats_saturate(color) * 65535 + 0.5f, ints);
    return (floats)(__builtin_shufflevector(levels, levels, 0, 2, 0, 2) |
                    __builtin_shufflevector(levels, levels, 1, 3, 1, 3) << 16);
}

/* The steps to the next pixel only choose a mipmap, so the upper half of each float is enough. */
static floats uv_texel(const struct patch *patch, const floats uvs[3], floats shares, float scale) {
    floats uv = floats_combine(uvs, shares);
    floats spread[3] = {uvs[0] - uv, uvs[1] - uv, uvs[2] - uv};
    bits across = (bits)(floats_combine(spread, patch->across) * scale);
    bits down = (bits)(floats_combine(spread, patch->down) * scale);
    return __builtin_shufflevector(uv, (floats)((across & 0xFFFF0000) | down >> 16), 0, 1, 4, 5);
}

static floats weights_at(const struct patch *patch, const struct run *run) {
    return patch->weights + patch->across * ((float)(run->x - patch->x) + centroids[run->samples][0]) +
           patch->down * ((float)(run->y - patch->y) + centroids[run->samples][1]);
}

static void write_point(floats position, floats normal, floats color, floats *out) {
    out[FRAGMENT_POSITION] = __builtin_shufflevector(position, color, 0, 1, 2, 4);
    out[FRAGMENT_NORMAL] = __builtin_shufflevector(normal, color, 0, 1, 2, 5);
}

/* The same as write_run, for the long runs of floors and walls, which have no maps and overhang nothing. */
static void write_plain_run(const struct patch *patch, const struct run *run, floats color,
                            floats *restrict out) {
    const floats weights = weights_at(patch, run), across = patch->across;
    const floats position = floats_combine(patch->values[FRAGMENT_POSITION], weights),
                 position_step = floats_combine(patch->values[FRAGMENT_POSITION], across);
    const floats normal = floats_combine(patch->values[FRAGMENT_NORMAL], weights),
                 normal_step = floats_combine(patch->values[FRAGMENT_NORMAL], across);
    const floats sum = (floats){0} + weights[3], sum_step = (floats){0} + across[3];
    floats steps = {0};
    for (int left = run->length; left; left--, steps += 1, out += FRAGMENT_TANGENT) {
        floats scale = 1 / (sum + sum_step * steps);
        write_point((position + position_step * steps) * scale, (normal + normal_step * steps) * scale, color,
                    out);
    }
}

static void write_run(const struct patch *patch, const struct fragment_layout *layout, const struct run *run,
                      floats color, floats *restrict out) {
    const floats weights = weights_at(patch, run);
    const bool painted = patch->subject->mesh->colors;
    if (run->length >= LONG_RUN && layout->texels == FRAGMENT_TANGENT && !painted) {
        write_plain_run(patch, run, color, out);
        return;
    }
    floats steps = {0};
    for (int left = run->length; left; left--, steps += 1, out += layout->texels) {
        floats here = weights + patch->across * steps;
        float scale = 1 / here[3];
        floats shares = here * scale;
        if (mask_bits(shares >= -MAX_OVERHANG) != ALL_SAMPLES) {
            /* Snapping gives samples even to a triangle with no area, whose shares are not numbers. */
            shares = floats_saturate(shares) + 1e-6f;
            shares /= floats_sum3(shares);
            scale = isfinite(scale) ? scale : 0;
        }
        write_point(floats_combine(patch->values[FRAGMENT_POSITION], shares),
                    floats_combine(patch->values[FRAGMENT_NORMAL], shares),
                    painted ? pack_color(floats_combine(patch->colors, shares)) : color, out);
        if (layout->oriented)
            out[FRAGMENT_TANGENT] = floats_combine(patch->values[FRAGMENT_TANGENT], shares);
        for (int texel = layout->first_uv; texel < layout->texels; texel++)
            out[texel] = uv_texel(patch, patch->values[texel], shares, scale);
    }
}

/* Going triangle by triangle also keeps together the fragments that want the same mipmap. */
WITH_AVX2 static void write_strip(struct strip *strip, const struct subjects *subjects,
                                  const struct shelf *shelves, floats *texels) {
    struct run *runs = strip_runs(strip);
    for (uint32_t triangle = 0; triangle < strip->triangle_count; triangle++) {
        uint32_t number = strip->last_runs[triangle];
        if (!number)
            continue;
        struct patch patch;
        patch.subject = &subjects->items[strip->triangles[triangle].subject];
        patch.corners = strip->triangles[triangle].corners;
        patch.x = runs[number - 1].x;
        patch.y = runs[number - 1].y;
        for (int i = 0; i < 3; i++)
            patch.values[FRAGMENT_POSITION][i] = subject_position(patch.subject, patch.corners[i]);
        set_weights(&patch, &subjects->screen, strip->box.top);
        const struct shelf *shelf = &shelves[patch.subject->draw->surface_number];
        load_patch(&patch, &shelf->layout);

        floats color = pack_color(patch.subject->color);
        uint32_t *slot = &strip->fragments[patch.subject->draw->surface_number];
        for (; number; number = runs[number - 1].previous) {
            struct run *run = &runs[number - 1];
            run->slot = *slot;
            *slot += run->length;
            write_run(&patch, &shelf->layout, run, color,
                      texels + shelf->first_texel +
                          (size_t)(run->slot - shelf->first_slot) * shelf->layout.texels);
        }
    }
}

void attributes_write(struct strip *strip, const struct subjects *subjects, const struct shelf *shelves,
                      floats *texels) {
    write_strip(strip, subjects, shelves, texels);
}
