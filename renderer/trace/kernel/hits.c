#include "renderer/trace/kernel/hits.h"

#include "renderer/cpu/kernel/vectors.h"
#include "renderer/plan/drawlist.h"

/* Times the size of the coordinates: a few times their rounding. */
#define CLEARANCE 1e-6f

/* Samples are spread over the pixel already, so a map is filtered over only this much of it. */
#define FOOTPRINT 0.5f

/* Each lane may be in another mesh. */
struct location {
    const struct mesh *meshes[LANES];
    const struct instance *instances[LANES];
    const uint32_t *corners[LANES];
    floats weights[3];
    floats rows[3][4], normal_rows[3][4];
};

INLINE void gather_from(floats out[4], const float *const records[LANES], int width) {
    UNROLLED for (int row = 0; row < 4; row++) {
        float4 groups[LANES / 4];
        UNROLLED for (int group = 0; group < LANES / 4; group++) groups[group] =
            load_record(records[4 * group + row], width);
        out[row] = join_groups(groups);
    }
    transpose(out);
}

/* Reads four floats at that offset in each lane's instance. */
static void fetch_instance(floats out[4], const struct location *location, size_t offset) {
    const float *records[LANES];
    for (int lane = 0; lane < LANES; lane++)
        records[lane] = (const float *)((const char *)location->instances[lane] + offset);
    gather_from(out, records, 4);
}

/* `member` is the offset of an array's pointer in a mesh. A mesh without that array gives zeros. */
INLINE void fetch_corners(floats out[3][4], const struct location *location, size_t member, int width) {
    static const float zeros[4];
    const float *records[3][LANES];
    for (int lane = 0; lane < LANES; lane++) {
        const float *values = *(float *const *)((const char *)location->meshes[lane] + member);
        UNROLLED for (int corner = 0; corner < 3; corner++) records[corner][lane] =
            values ? values + (size_t)width * location->corners[lane][corner] : zeros;
    }
    for (int corner = 0; corner < 3; corner++)
        gather_from(out[corner], records[corner], width);
}

INLINE floats blend(floats corners[3][4], int component, const floats weights[3]) {
    return corners[0][component] + (corners[1][component] - corners[0][component]) * weights[1] +
           (corners[2][component] - corners[0][component]) * weights[2];
}

INLINE struct vectors blend_vectors(floats corners[3][4], const floats weights[3]) {
    return (struct vectors){blend(corners, 0, weights), blend(corners, 1, weights),
                            blend(corners, 2, weights)};
}

INLINE struct vectors turn(const floats rows[3][4], struct vectors v) {
    return (struct vectors){vectors_dot(vectors_of(rows[0]), v), vectors_dot(vectors_of(rows[1]), v),
                            vectors_dot(vectors_of(rows[2]), v)};
}

INLINE struct vectors magnitudes(struct vectors v) {
    return (struct vectors){floats_abs(v.x), floats_abs(v.y), floats_abs(v.z)};
}

/* An idle lane repeats an active one. */
static void locate(struct location *location, const struct traced_scene *scene, const struct rays *rays,
                   ints active) {
    int first = __builtin_ctz(mask_bits(active));
    ints objects = choose_ints(active, rays->object, splat_int(rays->object[first]));
    ints triangles = choose_ints(active, rays->triangle, splat_int(rays->triangle[first]));
    for (int lane = 0; lane < LANES; lane++) {
        const struct traced_object *object = &scene->objects[objects[lane]];
        location->meshes[lane] = object->mesh;
        location->instances[lane] = object->instance;
        location->corners[lane] = &object->mesh->indices[3 * (size_t)triangles[lane]];
    }
    location->weights[1] = choose(active, rays->u, splat(0));
    location->weights[2] = choose(active, rays->v, splat(0));
    location->weights[0] = 1 - location->weights[1] - location->weights[2];
    for (size_t i = 0; i < 3; i++) {
        fetch_instance(location->rows[i], location, offsetof(struct instance, rows) + i * sizeof(float4));
        fetch_instance(location->normal_rows[i], location,
                       offsetof(struct instance, normal_rows) + i * sizeof(float4));
    }
}

/* Sets the edges in the world, and returns twice the area. */
static floats set_position(struct hits *hits, const struct location *location, const struct rays *rays,
                           struct vectors edges[2]) {
    struct fragments *fragments = &hits->fragments;
    floats corners[3][4];
    fetch_corners(corners, location, offsetof(struct mesh, positions), 3);
    struct vectors local = blend_vectors(corners, location->weights), turned = turn(location->rows, local);
    struct vectors shift = {location->rows[0][3], location->rows[1][3], location->rows[2][3]};
    vectors_store(hits->local, local);
    vectors_store(fragments->position, vectors_add_scaled(turned, shift, splat(1)));

    struct vectors extent = vectors_add_scaled(magnitudes(turned), magnitudes(shift), splat(1));
    UNROLLED for (int i = 0; i < 2; i++) {
        edges[i] = turn(location->rows, vectors_subtract(vectors_of(corners[i + 1]), vectors_of(corners[0])));
        extent = vectors_add_scaled(extent, magnitudes(edges[i]), splat(1));
    }
    /* Scaled so that no size of triangle underflows. */
    floats size = vectors_dot(magnitudes(edges[0]), (struct vectors){splat(1), splat(1), splat(1)}) + 1e-30f;
    UNROLLED for (int i = 0; i < 2; i++)
        vectors_store(fragments->position_steps[i], vectors_scale(edges[i], 1 / size));
    struct vectors across =
        vectors_cross(vectors_of(fragments->position_steps[0]), vectors_of(fragments->position_steps[1]));
    struct vectors front = vectors_scale(vectors_unit(across), location->normal_rows[1][3]);
    fragments->back_face = vectors_dot(front, vectors_of(rays->direction)) > 0;
    vectors_store(fragments->normal, front);
    vectors_store(hits->facing, vectors_scale(front, choose(fragments->back_face, splat(-1), splat(1))));
    hits->clearance =
        CLEARANCE * (vectors_dot(magnitudes(front), extent) + 0.02f * (extent.x + extent.y + extent.z));
    return floats_sqrt(vectors_dot(across, across)) * size * size;
}

/* The lift keeps a coarse mesh from shadowing itself in steps (Hanika, 2021). */
static void set_normal(struct hits *hits, const struct location *location, const struct vectors edges[2]) {
    const floats *weights = location->weights;
    floats normals[3][4], side = choose(hits->fragments.back_face, splat(-1), splat(1));
    fetch_corners(normals, location, offsetof(struct mesh, normals), 3);
    struct vectors smooth = turn(location->normal_rows, blend_vectors(normals, weights));
    /* Normals that oppose the triangle's winding are taken to be inside out. */
    floats agreement = vectors_dot(smooth, vectors_of(hits->fragments.normal));
    floats sign = choose(agreement < 0, splat(-1), splat(1));
    UNROLLED for (int i = 0; i < 3; i++) hits->lift[i] = splat(0);
    struct vectors unit = vectors_scale(vectors_unit(smooth), sign), lift = vectors_of(hits->lift);
    const floats parts[3] = {unit.x, unit.y, unit.z};
    UNROLLED for (int i = 0; i < 3; i++) hits->fragments.normal[i] =
        choose(floats_abs(agreement) > 0, parts[i], hits->fragments.normal[i]);

    struct vectors point = vectors_add_scaled(vectors_scale(edges[0], weights[1]), edges[1], weights[2]);
    for (int corner = 0; corner < 3; corner++) {
        struct vectors normal = vectors_scale(
            vectors_unit(turn(location->normal_rows, vectors_of(normals[corner]))), side * sign);
        floats below = -vectors_dot(corner ? vectors_subtract(point, edges[corner - 1]) : point, normal);
        lift = vectors_add_scaled(lift, normal, floats_max(below, splat(0)) * weights[corner]);
    }
    vectors_store(hits->lift, lift);
}

static void set_tangent(struct fragments *fragments, const struct location *location) {
    floats tangents[3][4];
    fetch_corners(tangents, location, offsetof(struct mesh, tangents), 4);
    vectors_store(fragments->tangent,
                  vectors_scale(turn(location->rows, blend_vectors(tangents, location->weights)),
                                1 / location->normal_rows[0][3]));
    fragments->tangent[3] = blend(tangents, 3, location->weights) * location->normal_rows[1][3];
}

static void set_color(struct fragments *fragments, const struct location *location, bool has_colors) {
    fetch_instance(fragments->color, location, offsetof(struct instance, color));
    if (!has_colors)
        return;
    floats colors[3][4];
    fetch_corners(colors, location, offsetof(struct mesh, colors), 4);
    UNROLLED for (int i = 0; i < 4; i++) fragments->color[i] *= blend(colors, i, location->weights);
}

static void fetch_uvs(floats corners[3][4], const struct location *location, unsigned set) {
    fetch_corners(corners, location, offsetof(struct mesh, uvs) + set * sizeof(float *), 2);
}

/* Its steps are along the triangle's edges. */
INLINE struct uv uv_at(floats corners[3][4], const floats weights[3], const float t[6]) {
    struct uv uv;
    UNROLLED for (int i = 0; i < 2; i++) {
        uv.at[i] = t[i] * blend(corners, 0, weights) + t[2 + i] * blend(corners, 1, weights) + t[4 + i];
        UNROLLED for (int edge = 0; edge < 2; edge++) uv.steps[edge][i] =
            t[i] * (corners[edge + 1][0] - corners[0][0]) + t[2 + i] * (corners[edge + 1][1] - corners[0][1]);
    }
    return uv;
}

/* `coverage` is the ray's cross-section over twice the triangle's area. */
static void read_maps(struct fragments *fragments, const struct location *location,
                      const struct surface *surface, floats coverage) {
    floats corners[3][4];
    unsigned set = MESH_UV_SETS;
    for (int i = 0; i < surface->lookup_count; i++) {
        const struct lookup *lookup = &surface->lookups[i];
        if (set != lookup->map->uv_set)
            fetch_uvs(corners, location, set = lookup->map->uv_set);
        struct uv uv = uv_at(corners, location->weights, lookup->map->transform);
        if (i == surface_orienting_lookup(surface))
            memcpy(fragments->uv_steps, uv.steps, sizeof uv.steps);
        const struct texels *texels = &lookup->sampler.texture->texels;
        floats area = floats_abs(uv.steps[0][0] * uv.steps[1][1] - uv.steps[0][1] * uv.steps[1][0]);
        uv.steps[0][0] = floats_sqrt(area * coverage * ((float)texels->height / (float)texels->width));
        uv.steps[0][1] = uv.steps[1][0] = uv.steps[1][1] = splat(0);
        sample_texture(&lookup->sampler, &uv, fragments->lookups[i + 1]);
    }
    if (surface_is_oriented(surface) && surface_orienting_lookup(surface) < 0) {
        fetch_uvs(corners, location, 0);
        struct uv uv = uv_at(corners, location->weights, (const float[6]){1, 0, 0, 1, 0, 0});
        memcpy(fragments->uv_steps, uv.steps, sizeof uv.steps);
    }
}

void hits_interpolate(struct hits *hits, const struct traced_scene *scene,
                      const struct traced_material *material, const struct rays *rays, ints active) {
    struct location location;
    struct vectors edges[2];
    locate(&location, scene, rays, active);
    floats area = set_position(hits, &location, rays, edges);
    if (material->features & FEATURE(NORMALS))
        set_normal(hits, &location, edges);
    else
        memset(hits->lift, 0, sizeof hits->lift);
    if (material->features & FEATURE(TANGENTS))
        set_tangent(&hits->fragments, &location);
    set_color(&hits->fragments, &location, material->features & FEATURE(VERTEX_COLORS));
    const float *pixel = scene->camera.pixel_size;
    floats width = FOOTPRINT * (pixel[0] + pixel[1] * (rays->travelled + rays->distance));
    read_maps(&hits->fragments, &location, material->surface, width * width / area);
}
