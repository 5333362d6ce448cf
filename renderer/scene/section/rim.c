#include "renderer/scene/section/rim.h"

#include <string.h>

/* A plane adds one corner to a convex polygon. Corners that count as on a plane can make room for a second.
 */
enum { MAX_CORNERS = 3 + 2 * LIMIT_SECTIONS };

struct corner {
    double position[3];
    float weights[3]; /* of the primitive's own corners */
    uint32_t primitive;
};

/* With two corners, a line. */
struct polygon {
    struct corner corners[MAX_CORNERS];
    size_t count;
};

static struct corner corner_between(const struct corner *below, double below_height,
                                    const struct corner *above, double above_height) {
    struct corner corner = {.primitive = below->primitive};
    double share =
        plane_crossing(corner.position, below->position, below_height, above->position, above_height);
    for (int i = 0; i < 3; i++)
        corner.weights[i] = (float)(below->weights[i] + share * (above->weights[i] - below->weights[i]));
    return corner;
}

/* Sutherland and Hodgman's method. */
static void clip(struct polygon *out, const struct polygon *in, const struct local_plane *plane) {
    out->count = 0;
    for (size_t i = 0; i < in->count && out->count + 2 <= MAX_CORNERS; i++) {
        const struct corner *from = &in->corners[i], *to = &in->corners[(i + 1) % in->count];
        double start = plane_height(plane, from->position), end = plane_height(plane, to->position);
        if (start <= 0)
            out->corners[out->count++] = *from;
        if (in->count == 2 && i == 1)
            break;
        if (start < 0 && end > 0)
            out->corners[out->count++] = corner_between(from, start, to, end);
        else if (start > 0 && end < 0)
            out->corners[out->count++] = corner_between(to, end, from, start);
    }
}

static void load(struct polygon *polygon, const struct mesh *mesh, uint32_t primitive) {
    polygon->count = mesh->topology;
    for (size_t i = 0; i < polygon->count; i++) {
        struct corner *corner = &polygon->corners[i];
        *corner = (struct corner){.primitive = primitive};
        corner->weights[i] = 1;
        vec3_from_floats(corner->position,
                         &mesh->positions[3 * (size_t)mesh->indices[primitive * polygon->count + i]]);
    }
}

static void add_remainder(struct buffer *corners, struct buffer *indices, const struct cut_source *source,
                          uint32_t primitive) {
    struct fate fate = split_fate(source, primitive);
    if (fate.removing)
        return;
    struct polygon polygons[2], *polygon = polygons;
    size_t least = source->mesh->topology;
    load(polygon, source->mesh, primitive);
    FOR_EACH_PLANE(i, fate.crossing) {
        struct polygon *clipped = &polygons[polygon == polygons];
        clip(clipped, polygon, &source->cutter->planes[i]);
        polygon = clipped;
        if (polygon->count < least)
            return;
    }
    uint32_t first = (uint32_t)(corners->size / sizeof(struct corner));
    buffer_append(corners, polygon->corners, polygon->count * sizeof(struct corner));
    for (uint32_t i = 0; i + least <= polygon->count; i++)
        buffer_append(indices, (uint32_t[]){first, first + i + 1, first + i + 2}, least * sizeof first);
}

struct blender {
    const struct mesh *mesh;
    const struct corner *corners;
    size_t count;
    struct arena *arena;
    bool failed;
};

static float *interpolate(struct blender *blender, const float *values, size_t width) {
    const struct mesh *mesh = blender->mesh;
    float *out = values ? ARENA_NEW(blender->arena, float, width * blender->count) : NULL;
    blender->failed |= values && !out;
    for (size_t i = 0; out && i < blender->count; i++) {
        const struct corner *corner = &blender->corners[i];
        const uint32_t *vertices = &mesh->indices[(size_t)corner->primitive * mesh->topology];
        /* As differences from the first corner, so that a value that is the same at all three stays exact. */
        for (size_t k = 0; k < width; k++) {
            float first = values[width * vertices[0] + k], change = 0;
            for (size_t other = 1; other < mesh->topology; other++)
                change += corner->weights[other] * (values[width * vertices[other] + k] - first);
            out[width * i + k] = first + change;
        }
    }
    return out;
}

static void normalize_all(float *normals, size_t count) {
    for (size_t i = 0; normals && i < count; i++) {
        double normal[3];
        vec3_from_floats(normal, &normals[3 * i]);
        if (vec3_normalize(normal, normal) == 0)
            normal[1] = 1;
        vec3_to_floats(&normals[3 * i], normal);
    }
}

static bool make_vertices(struct mesh *rim, struct blender *blender) {
    const struct mesh *mesh = blender->mesh;
    rim->vertex_count = (uint32_t)blender->count;
    rim->positions = ARENA_NEW(blender->arena, float, 3 * blender->count);
    for (size_t i = 0; rim->positions && i < blender->count; i++)
        vec3_to_floats(&rim->positions[3 * i], blender->corners[i].position);
    rim->normals = interpolate(blender, mesh->normals, 3);
    normalize_all(rim->normals, blender->count);
    rim->tangents = interpolate(blender, mesh->tangents, 4);
    rim->colors = interpolate(blender, mesh->colors, 4);
    for (int set = 0; set < MESH_UV_SETS; set++)
        rim->uvs[set] = interpolate(blender, mesh->uvs[set], 2);
    return rim->positions && !blender->failed;
}

bool rim_build(struct mesh *rim, const struct cut_source *source, const struct split *split,
               struct arena *arena) {
    struct buffer corners = {0}, indices = {0};
    for (size_t i = 0; i < split->crossed_count; i++)
        add_remainder(&corners, &indices, source, split->crossed[i]);
    *rim = (struct mesh){.transient = true, .topology = source->mesh->topology};
    vec3_copy(rim->origin, source->mesh->origin);
    bool done = !corners.failed && !indices.failed;
    if (done && indices.size) {
        struct blender blender = {source->mesh, (const struct corner *)corners.data,
                                  corners.size / sizeof(struct corner), .arena = arena};
        rim->index_count = (uint32_t)(indices.size / sizeof(uint32_t));
        rim->indices = arena_copy(arena, indices.data, indices.size);
        done = rim->indices && make_vertices(rim, &blender);
        if (done)
            mesh_compute_bounds(rim);
    }
    buffer_destroy(&corners);
    buffer_destroy(&indices);
    return done;
}
