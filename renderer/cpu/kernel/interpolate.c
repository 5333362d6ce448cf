#include "renderer/cpu/kernel/interpolate.h"

#include "renderer/cpu/kernel/vectors.h"

/* A fragment that stands for several triangles may lie a little outside the one that it is shaded as. */
#define FARTHEST_OUTSIDE 1.0f

/* The middle of each set of samples, in 96ths of a pixel from its centre: x, then y. */
#define MIDDLE(set, a, b, c, d)                                                                              \
    (uint32_t)(12 *                                                                                          \
               (((set)&1) * (a) + ((set) >> 1 & 1) * (b) + ((set) >> 2 & 1) * (c) + ((set) >> 3) * (d)) /    \
               (((set)&1) + ((set) >> 1 & 1) + ((set) >> 2 & 1) + ((set) >> 3)))
#define MIDDLES(...)                                                                                         \
    {                                                                                                        \
        0, MIDDLE(1, __VA_ARGS__), MIDDLE(2, __VA_ARGS__), MIDDLE(3, __VA_ARGS__), MIDDLE(4, __VA_ARGS__),   \
            MIDDLE(5, __VA_ARGS__), MIDDLE(6, __VA_ARGS__), MIDDLE(7, __VA_ARGS__), MIDDLE(8, __VA_ARGS__),  \
            MIDDLE(9, __VA_ARGS__), MIDDLE(10, __VA_ARGS__), MIDDLE(11, __VA_ARGS__),                        \
            MIDDLE(12, __VA_ARGS__), MIDDLE(13, __VA_ARGS__), MIDDLE(14, __VA_ARGS__), 0                     \
    }
static const uint32_t middles[2][16] = {MIDDLES(-1, 3, -3, 1), MIDDLES(-3, -1, 1, 3)};

/* A row of fragments within their primitives. */
struct location {
    const struct placed *placed;
    bool uniform; /* all lanes are in one primitive */
    uint32_t vertices[3][LANES];
    struct vectors corner, edges[2]; /* in the mesh's own space */
    floats weights[2];               /* of the second corner and the third */
    floats steps[2][2];              /* of those, to the next pixel across and down */
    floats offset[2];                /* of the point that the weights are for, from the pixel's centre */
};

/* An attribute at the first corner, and its change to the other two. */
struct attribute {
    floats first[4], changes[2][4];
};

INLINE void fetch_corner(floats out[4], const struct location *location, const float *values, int width,
                         int corner) {
    if (!location->uniform) {
        gather(out, values, (size_t)width, width, location->vertices[corner], 1);
        return;
    }
    UNROLLED for (int i = 0; i < 4; i++) out[i] =
        splat(i < width ? values[(size_t)width * location->vertices[corner][0] + i] : 0);
}

INLINE struct attribute fetch(const struct location *location, const float *values, int width) {
    struct attribute attribute;
    fetch_corner(attribute.first, location, values, width, 0);
    UNROLLED for (int edge = 0; edge < 2; edge++) {
        fetch_corner(attribute.changes[edge], location, values, width, edge + 1);
        UNROLLED for (int i = 0; i < width; i++) attribute.changes[edge][i] -= attribute.first[i];
    }
    return attribute;
}

INLINE floats change_by(const struct attribute *attribute, int component, const floats weights[2]) {
    return attribute->changes[0][component] * weights[0] + attribute->changes[1][component] * weights[1];
}

INLINE floats value_at(const struct attribute *attribute, int component, const floats weights[2]) {
    return attribute->first[component] + change_by(attribute, component, weights);
}

INLINE struct vectors vector_at(const struct attribute *attribute, const floats weights[2]) {
    return (struct vectors){value_at(attribute, 0, weights), value_at(attribute, 1, weights),
                            value_at(attribute, 2, weights)};
}

INLINE struct vectors vector_change(const struct attribute *attribute, const floats weights[2]) {
    return (struct vectors){change_by(attribute, 0, weights), change_by(attribute, 1, weights),
                            change_by(attribute, 2, weights)};
}

void interpolate_places(struct tile *tile, ints places) {
    tile->fragments.screen[0] = to_floats((places & (TILE_SIDE - 1)) + tile->left) + 0.5f;
    tile->fragments.screen[1] = to_floats((places & (TILE_PIXELS - 1)) / TILE_SIDE + tile->top) + 0.5f;
}

static void find_vertices(struct location *location, struct tile *tile, ints primitives) {
    floats words[4];
    location->uniform = all_lanes(primitives == primitives[0]);
    if (location->uniform) {
        const struct primitive *primitive = &tile->primitives[primitives[0]];
        UNROLLED for (int corner = 0; corner < 3; corner++) location->vertices[corner][0] =
            primitive->vertices[corner];
        tile->fragments.back_face = splat_int(-(int32_t)(primitive->owner & PRIMITIVE_BACK_FACE));
        return;
    }
    gather_at(words, tile->primitives, 4, 4, primitives);
    memcpy(location->vertices, words, sizeof location->vertices);
    tile->fragments.back_face = -((ints)words[3] & PRIMITIVE_BACK_FACE);
}

/* To x, y and w of clip space, with the fragment's pixel at the origin. */
INLINE struct vectors toward_pixel(floats x, floats y, floats w, const floats screen[2]) {
    return (struct vectors){x - screen[0] * w, y - screen[1] * w, w};
}

/* Each weight is a ratio of two functions that are linear on the screen (Olano and Greer, 1997). */
struct weighing {
    struct vectors numerators[2], denominator;
};

INLINE struct weighing weighing_of(const struct location *location, const floats screen[2]) {
    const float(*rows)[4] = location->placed->to_pixels;
    struct vectors edges[2], at = location->corner;
    at = toward_pixel(row_times_point(rows[0], at), row_times_point(rows[1], at),
                      row_times_point(rows[3], at), screen);
    UNROLLED for (int i = 0; i < 2; i++) {
        struct vectors edge = location->edges[i];
        edges[i] = toward_pixel(row_times_direction(rows[0], edge), row_times_direction(rows[1], edge),
                                row_times_direction(rows[3], edge), screen);
    }
    /* Nothing changes across a line. */
    if (location->placed->draw->mesh->topology == TOPOLOGY_LINES)
        edges[1] = (struct vectors){-edges[0].y, edges[0].x, splat(0)};
    return (struct weighing){{vectors_cross(edges[1], at), vectors_cross(at, edges[0])},
                             vectors_cross(edges[0], edges[1])};
}

/* Returns the lanes that are far outside their triangles. */
INLINE ints weigh(struct location *location, const struct weighing *weighing, ints samples) {
    struct vectors offset = {to_floats(look_up(middles[0], samples)) * (1 / 96.0f),
                             to_floats(look_up(middles[1], samples)) * (1 / 96.0f), splat(1)};
    floats scale = 1 / vectors_dot(weighing->denominator, offset);
    location->offset[0] = offset.x;
    location->offset[1] = offset.y;
    UNROLLED for (int i = 0; i < 2; i++) {
        floats weight = location->weights[i] = vectors_dot(weighing->numerators[i], offset) * scale;
        location->steps[0][i] = (weighing->numerators[i].x - weight * weighing->denominator.x) * scale;
        location->steps[1][i] = (weighing->numerators[i].y - weight * weighing->denominator.y) * scale;
    }
    const floats *weights = location->weights;
    return ~((weights[0] >= -FARTHEST_OUTSIDE) & (weights[1] >= -FARTHEST_OUTSIDE) &
             (weights[0] + weights[1] <= 1 + FARTHEST_OUTSIDE));
}

static void locate(struct location *location, struct tile *tile, const struct placed *placed, ints primitives,
                   ints places, ints samples) {
    enum topology topology = placed->draw->mesh->topology;
    location->placed = placed;
    interpolate_places(tile, places);
    find_vertices(location, tile, primitives);
    struct attribute position = fetch(location, placed->draw->mesh->positions, 3);
    location->corner = vectors_of(position.first);
    UNROLLED for (int i = 0; i < 2; i++) location->edges[i] = vectors_of(position.changes[i]);

    struct weighing weighing = weighing_of(location, tile->fragments.screen);
    ints outside = weigh(location, &weighing, samples);
    if (topology == TOPOLOGY_TRIANGLES && !any_lane(outside))
        return;
    /* The first sample is inside, unless snapping gave the triangle an area that it does not have. */
    if (topology == TOPOLOGY_TRIANGLES && tile->antialias)
        outside = weigh(location, &weighing, choose_ints(outside, samples & -samples, samples));
    if (topology != TOPOLOGY_TRIANGLES)
        outside = splat_int(-1);
    floats *weights = location->weights;
    weights[0] = choose(outside, floats_saturate(weights[0]), weights[0]);
    weights[1] = choose(outside, floats_clamp(weights[1], splat(0), 1 - weights[0]), weights[1]);
    if (topology == TOPOLOGY_POINTS)
        memset(location->steps, 0, sizeof location->steps);
}

static void fetch_uv(struct uv *uv, const struct location *location, unsigned set) {
    const float *values = location->placed->draw->mesh->uvs[set];
    if (!values) {
        *uv = (struct uv){0};
        return;
    }
    struct attribute attribute = fetch(location, values, 2);
    UNROLLED for (int i = 0; i < 2; i++) {
        uv->at[i] = value_at(&attribute, i, location->weights);
        uv->steps[0][i] = change_by(&attribute, i, location->steps[0]);
        uv->steps[1][i] = change_by(&attribute, i, location->steps[1]);
    }
}

INLINE struct uv transformed(const struct uv *uv, const float t[6], float step_scale) {
    struct uv result;
    UNROLLED for (int i = 0; i < 2; i++) {
        result.at[i] = t[i] * uv->at[0] + t[2 + i] * uv->at[1] + t[4 + i];
        UNROLLED for (int axis = 0; axis < 2; axis++) result.steps[axis][i] =
            t[i] * step_scale * uv->steps[axis][0] + t[2 + i] * step_scale * uv->steps[axis][1];
    }
    return result;
}

/* `wanted` has a bit for each lookup, counted from 1. */
static void read_maps(struct fragments *fragments, const struct location *location, unsigned wanted,
                      float step_scale) {
    const struct surface *surface = location->placed->draw->surface;
    struct uv own;
    unsigned set = MESH_UV_SETS;
    for (int i = 0; i < surface->lookup_count; i++) {
        const struct lookup *lookup = &surface->lookups[i];
        if (!(wanted >> (i + 1) & 1))
            continue;
        if (set != lookup->map->uv_set)
            fetch_uv(&own, location, set = lookup->map->uv_set);
        struct uv uv = transformed(&own, lookup->map->transform, step_scale);
        sample_texture(&lookup->sampler, &uv, fragments->lookups[i + 1]);
        if (i == surface_orienting_lookup(surface))
            memcpy(fragments->uv_steps, uv.steps, sizeof uv.steps);
    }
    if (surface_is_oriented(surface) && surface_orienting_lookup(surface) < 0) {
        fetch_uv(&own, location, 0);
        memcpy(fragments->uv_steps, own.steps, sizeof own.steps);
    }
}

/* A data pass's colour is an id or a label, which vertices do not tint. */
static void set_color(struct tile *tile, const struct location *location, const floats weights[2]) {
    const struct placed *placed = location->placed;
    floats *color = tile->fragments.color;
    UNROLLED for (int i = 0; i < 4; i++) color[i] = splat(placed->instance->color[i]);
    if (!placed->draw->mesh->colors)
        return;
    struct attribute attribute = fetch(location, placed->draw->mesh->colors, 4);
    bool tinted = output_is_color(tile->pass->plan->frame.output);
    UNROLLED for (int i = 0; i < 4; i++) if (tinted || i == 3) color[i] *= value_at(&attribute, i, weights);
}

INLINE struct vectors position_at(const struct location *location, struct vectors from,
                                  const floats weights[2]) {
    return vectors_add_scaled(vectors_add_scaled(from, location->edges[0], weights[0]), location->edges[1],
                              weights[1]);
}

static void set_position(struct fragments *fragments, const struct location *location,
                         const floats weights[2]) {
    vectors_store(fragments->position, transform_point(location->placed->instance->rows,
                                                       position_at(location, location->corner, weights)));
}

static void set_position_steps(struct fragments *fragments, const struct location *location) {
    const struct vectors zero = {{0}, {0}, {0}};
    UNROLLED for (int axis = 0; axis < 2; axis++)
        vectors_store(fragments->position_steps[axis],
                      transform_direction(location->placed->instance->rows,
                                          position_at(location, zero, location->steps[axis])));
}

static void set_normal(struct fragments *fragments, const struct location *location,
                       const floats weights[2]) {
    const struct placed *placed = location->placed;
    const float(*rows)[4] = placed->instance->normal_rows;
    struct attribute normals = fetch(location, placed->draw->mesh->normals, 3);
    struct vectors normal = transform_direction(rows, vector_at(&normals, weights));
    /* The shaders make a triangle's fragment's normal a unit vector. */
    bool unit = placed->draw->surface->features & (FEATURE(GOURAUD) | FEATURE(POINTS));
    vectors_store(fragments->normal, unit ? vectors_unit(normal) : normal);
    if (!(placed->draw->surface->features & FEATURE(TRANSMISSION)))
        return;
    struct vectors across = vector_change(&normals, location->steps[0]),
                   down = vector_change(&normals, location->steps[1]);
    fragments->normal_spread = floats_sqrt(floats_max(vectors_dot(across, across), vectors_dot(down, down)));
}

static void set_tangent(struct fragments *fragments, const struct location *location) {
    const struct instance *instance = location->placed->instance;
    struct attribute tangents = fetch(location, location->placed->draw->mesh->tangents, 4);
    struct vectors tangent =
        vectors_scale(vector_at(&tangents, location->weights), splat(1 / instance->normal_rows[0][3]));
    vectors_store(fragments->tangent, transform_direction(instance->rows, tangent));
    fragments->tangent[3] = value_at(&tangents, 3, location->weights) * instance->normal_rows[1][3];
}

static void light_corners(struct tile *tile, const struct location *location) {
    struct fragments *fragments = &tile->fragments;
    const struct shader shader = tile_shader(tile, location->placed->draw->surface);
    const floats shares[3] = {1 - location->weights[0] - location->weights[1], location->weights[0],
                              location->weights[1]};
    for (int i = 0; i < 3; i++)
        fragments->diffuse[i] = fragments->specular[i] = splat(0);
    for (int corner = 0; corner < 3; corner++) {
        floats weights[2] = {splat(corner == 1), splat(corner == 2)}, diffuse[3], specular[3];
        set_position(fragments, location, weights);
        set_normal(fragments, location, weights);
        set_color(tile, location, weights);
        shader_vertex(&shader, diffuse, specular);
        for (int i = 0; i < 3; i++) {
            fragments->diffuse[i] += diffuse[i] * shares[corner];
            fragments->specular[i] += specular[i] * shares[corner];
        }
    }
}

void interpolate_fragments(struct tile *tile, const struct placed *placed, ints primitives, ints places) {
    const struct surface *surface = placed->draw->surface;
    struct fragments *fragments = &tile->fragments;
    struct location location;
    locate(&location, tile, placed, primitives, places, places >> PLACE_SAMPLES_SHIFT);
    if (surface->features & FEATURE(GOURAUD))
        light_corners(tile, &location);
    set_position(fragments, &location, location.weights);
    set_color(tile, &location, location.weights);
    fragments->scale = splat(placed->instance->normal_rows[0][3]);
    fragments->normal_spread = splat(0);
    if (surface->features & FEATURE(NORMALS))
        set_normal(fragments, &location, location.weights);
    if (surface->features & FEATURE(TANGENTS))
        set_tangent(fragments, &location);
    if (!(surface->features & FEATURE(NORMALS)) || tile->pass->bindings->reads_position_steps ||
        (surface_is_oriented(surface) && !(surface->features & FEATURE(TANGENTS))))
        set_position_steps(fragments, &location);
    /* A map is filtered over the whole pixel, so it is read at the centre. */
    if (surface->lookup_count && placed->draw->mesh->topology == TOPOLOGY_TRIANGLES)
        UNROLLED for (int i = 0; i < 2; i++) location.weights[i] -=
            location.steps[0][i] * location.offset[0] + location.steps[1][i] * location.offset[1];
    read_maps(fragments, &location, UINT32_MAX, 1);
}

void interpolate_alpha(struct tile *tile, const struct placed *placed, ints primitives, ints places,
                       int sample) {
    const uint8_t *lookup_of = placed->draw->surface->lookup_of;
    struct location location;
    locate(&location, tile, placed, primitives, places,
           sample < 0 ? places >> PLACE_SAMPLES_SHIFT : splat_int(1 << sample));
    set_color(tile, &location, location.weights);
    read_maps(&tile->fragments, &location, 1U << lookup_of[MAP_COLOR] | 1U << lookup_of[MAP_OPACITY],
              sample < 0 ? 1 : 0.5f);
}
