#include "renderer/plan/measure.h"

#include "renderer/plan/texture.h"

#include <stdlib.h>

/* Stretch is counted in steps of a quarter of an octave, around the mesh's own size. */
#define STRETCH_STEPS 128
#define STEPS_IN_OCTAVE 4

/* The share of the area that may be stretched further than is reported: slivers, and seams. */
#define OUTLYING_AREA 0.02

#define MAX_SAMPLED_TRIANGLES 4000

/* Odd, so as not to fall in step with the pairs of triangles in a grid. */
static uint32_t sampling_step(const struct mesh *mesh) {
    return mesh->index_count / 3 / MAX_SAMPLED_TRIANGLES | 1;
}

static double mesh_radius(const struct mesh *mesh) {
    double min[3], max[3];
    vec3_from_floats(min, mesh->min);
    vec3_from_floats(max, mesh->max);
    return vec3_distance(min, max) / 2;
}

static double edges_and_area(const struct mesh *mesh, const uint32_t *corners, double edges[2][3]) {
    const float *first = &mesh->positions[3 * corners[0]];
    for (int edge = 0; edge < 2; edge++)
        for (int i = 0; i < 3; i++)
            edges[edge][i] = mesh->positions[3 * corners[edge + 1] + i] - first[i];
    double normal[3];
    vec3_cross(normal, edges[0], edges[1]);
    return vec3_length(normal) / 2;
}

/* Anisotropic filtering follows the axis of the image that is squeezed least, as far as it can. */
static double triangle_stretch(const float *uvs, const uint32_t *corners, double edges[2][3], double area) {
    double squeeze[2];
    for (int axis = 0; axis < 2; axis++) {
        double first = uvs[2 * corners[0] + axis], gradient[3];
        vec3_scale(gradient, edges[0], uvs[2 * corners[2] + axis] - first);
        vec3_add_scaled(gradient, gradient, edges[1], first - uvs[2 * corners[1] + axis]);
        squeeze[axis] = vec3_length(gradient);
    }
    return 2 * area / fmax(fmin(squeeze[0], squeeze[1]), fmax(squeeze[0], squeeze[1]) / MAX_ANISOTROPY);
}

static float usual_stretch(const struct mesh *mesh, const float *uvs) {
    double areas[STRETCH_STEPS] = {0}, total = 0, radius = mesh_radius(mesh);
    for (uint32_t i = 0; i < mesh->index_count; i += 3 * sampling_step(mesh)) {
        double edges[2][3], area = edges_and_area(mesh, &mesh->indices[i], edges);
        double octaves = log2(triangle_stretch(uvs, &mesh->indices[i], edges, area) / radius);
        areas[(int)fmax(fmin(ceil(octaves * STEPS_IN_OCTAVE) + STRETCH_STEPS / 2.0, STRETCH_STEPS - 1), 0)] +=
            area;
        total += area;
    }
    int step = STRETCH_STEPS - 1;
    for (double above = areas[step]; step > 0 && above <= total * OUTLYING_AREA;)
        above += areas[--step];
    return (float)(radius * exp2((step - STRETCH_STEPS / 2.0) / STEPS_IN_OCTAVE));
}

static float usual_spacing(const struct mesh *mesh) {
    if (mesh->topology != TOPOLOGY_TRIANGLES)
        return (float)(mesh_radius(mesh) / sqrt(mesh->index_count + 1.0));
    double sum = 0, count = 0, edges[2][3];
    for (uint32_t i = 0; i < mesh->index_count; i += 3 * sampling_step(mesh), count++)
        sum += sqrt(2 * edges_and_area(mesh, &mesh->indices[i], edges));
    return (float)(sum / fmax(count, 1));
}

static struct mesh_measures walk(const struct mesh *mesh) {
    struct mesh_measures measures = {.spacing = mesh->transient ? 0 : usual_spacing(mesh)};
    for (uint32_t i = 0; mesh->colors && i < mesh->vertex_count; i++)
        measures.has_alpha |= mesh->colors[4 * i + 3] < 1;

    bool surface = mesh->topology == TOPOLOGY_TRIANGLES && !mesh->transient;
    for (int set = 0; set < MESH_UV_SETS; set++)
        measures.stretch[set] = surface && mesh->uvs[set] ? usual_stretch(mesh, mesh->uvs[set]) : INFINITY;
    return measures;
}

struct mesh_measures measure_mesh(const struct mesh *mesh, struct cache *cache) {
    if (mesh->transient)
        return walk(mesh);
    struct digest key = digest_derive(&mesh->key, "measures", NULL, 0);
    struct mesh_measures *kept = cache_find(cache, &key);
    if (kept)
        return *kept;
    struct mesh_measures measures = walk(mesh);
    kept = malloc(sizeof *kept);
    if (kept) {
        *kept = measures;
        cache_add(cache, &key, kept, sizeof *kept, free);
    }
    return measures;
}

/* Gershgorin's bound on the largest singular value, which is exact where there is no shear. */
static double greatest_scale(const float linear[9]) {
    double columns[3][3], most = 0;
    for (int i = 0; i < 3; i++)
        vec3_from_floats(columns[i], &linear[3 * i]);
    for (int i = 0; i < 3; i++) {
        double sum = 0;
        for (int j = 0; j < 3; j++)
            sum += fabs(vec3_dot(columns[i], columns[j]));
        most = sum > most ? sum : most;
    }
    return sqrt(most);
}

struct sighting measure_placement(const struct frame *frame, const struct mesh *mesh,
                                  const struct placement *placement) {
    struct sighting sighting = {.scale = greatest_scale(placement->linear)};
    double center[3];
    vec3_copy(center, placement->position);
    for (int i = 0; i < 3; i++) {
        double column[3];
        vec3_from_floats(column, &placement->linear[3 * i]);
        vec3_add_scaled(center, center, column, ((double)mesh->min[i] + mesh->max[i]) / 2);
    }
    frame_locate(frame, center, sighting.center);
    sighting.radius = mesh_radius(mesh) * sighting.scale;
    double nearest = fmax(sighting.center[2] - sighting.radius, frame->view.near);
    sighting.pixel = frame_pixel_size(frame, nearest) / sighting.scale;
    /* The silhouette of a sphere is this far away. */
    double depth = sighting.center[2],
           usual = depth > 0 ? depth - sighting.radius * sighting.radius / depth : 0;
    sighting.usual_pixel = frame_pixel_size(frame, fmax(usual, nearest)) / sighting.scale;
    return sighting;
}

bool sighting_is_visible(const struct sighting *sighting, const struct frame *frame, double margin) {
    const struct view *view = &frame->view;
    double depth = sighting->center[2];
    double radius = sighting->radius + margin * frame_pixel_size(frame, fabs(depth) + sighting->radius);
    if (depth + radius < view->near || depth - radius > view->far)
        return false;
    for (int side = 0; side < 4; side++) {
        double edge = view->window[side], along = sighting->center[side / 2];
        double beyond =
            frame_is_perspective(frame) ? (along - edge * depth) / sqrt(1 + edge * edge) : along - edge;
        if ((edge > view->window[side ^ 1] ? beyond : -beyond) > radius)
            return false;
    }
    return true;
}
