#include "renderer/passes/draw/deviation.h"

#include <stdlib.h>

#include "protocol/util/matrix.h"

#define PROBES 768
#define MAX_CANDIDATES 30000

/* A probe beside a UV seam may find the other side of it. The worst few count only as much as the next worst.
 */
#define OUTLIER_ONE_IN 40

struct spot {
    const uint32_t *corners;
    double weights[3];
};

/* The middle of an original triangle, and the nearest point of the simplified mesh. */
struct probe {
    double position[3]; /* first, so that probes sort by x */
    double facing[3];
    struct spot original, nearest;
    double distance;
};

struct triangle {
    double corner[3], edges[2][3], normal[3]; /* the normal is twice as long as the area */
};

static struct triangle triangle_at(const struct mesh *mesh, const uint32_t *corners) {
    struct triangle triangle;
    vec3_from_floats(triangle.corner, &mesh->positions[3 * corners[0]]);
    for (int i = 0; i < 2; i++) {
        vec3_from_floats(triangle.edges[i], &mesh->positions[3 * corners[i + 1]]);
        vec3_subtract(triangle.edges[i], triangle.edges[i], triangle.corner);
    }
    vec3_cross(triangle.normal, triangle.edges[0], triangle.edges[1]);
    return triangle;
}

static void interpolate(double *out, const float *values, int width, const struct spot *spot) {
    for (int i = 0; i < width; i++) {
        out[i] = 0;
        for (int corner = 0; corner < 3; corner++)
            out[i] += values[width * spot->corners[corner] + i] * spot->weights[corner];
    }
}

/* Spreads the probes evenly by area, and returns how many there are. */
static int place_probes(struct probe *probes, const struct mesh *mesh, float reach) {
    double total = 0, passed = 0;
    uint32_t step = 3 * (mesh->index_count / 3 / MAX_CANDIDATES | 1);
    for (uint32_t i = 0; i < mesh->index_count; i += step)
        total += vec3_length(triangle_at(mesh, &mesh->indices[i]).normal);
    int count = 0;
    for (uint32_t i = 0; i < mesh->index_count; i += step) {
        struct triangle triangle = triangle_at(mesh, &mesh->indices[i]);
        passed += vec3_length(triangle.normal);
        for (; count < PROBES && (count + 0.5) * total < passed * PROBES; count++) {
            struct probe *probe = &probes[count];
            *probe = (struct probe){.original = {&mesh->indices[i], {1 / 3.0, 1 / 3.0, 1 / 3.0}},
                                    .distance = reach};
            interpolate(probe->position, mesh->positions, 3, &probe->original);
            vec3_copy(probe->facing, triangle.normal);
        }
    }
    return count;
}

static void try_triangle(struct probe *probe, const struct mesh *mesh, const uint32_t *corners) {
    struct triangle triangle = triangle_at(mesh, corners);
    if (!(vec3_dot(triangle.normal, probe->facing) > 0))
        return;
    double offset[3], product[3], squared = vec3_dot(triangle.normal, triangle.normal);
    vec3_subtract(offset, probe->position, triangle.corner);
    vec3_cross(product, offset, triangle.edges[1]);
    double u = vec3_dot(product, triangle.normal) / squared;
    vec3_cross(product, triangle.edges[0], offset);
    double v = vec3_dot(product, triangle.normal) / squared;

    struct spot spot = {corners, {fmax(1 - u - v, 0), fmax(u, 0), fmax(v, 0)}};
    vec3_scale(spot.weights, spot.weights, 1 / (spot.weights[0] + spot.weights[1] + spot.weights[2]));
    double point[3];
    interpolate(point, mesh->positions, 3, &spot);
    double distance = vec3_distance(point, probe->position);
    if (distance < probe->distance) {
        probe->distance = distance;
        probe->nearest = spot;
    }
}

/* The probes are in order of x. */
static void visit_triangle(struct probe *probes, int count, const struct mesh *mesh, const uint32_t *corners,
                           float reach) {
    float min[3], max[3];
    for (int i = 0; i < 3; i++) {
        float a = mesh->positions[3 * corners[0] + i], b = mesh->positions[3 * corners[1] + i];
        float c = mesh->positions[3 * corners[2] + i], low = a < b ? a : b, high = a < b ? b : a;
        min[i] = (low < c ? low : c) - reach;
        max[i] = (high > c ? high : c) + reach;
    }
    int first = 0;
    for (int step = 512; step; step /= 2)
        first += first + step <= count && probes[first + step - 1].position[0] < min[0] ? step : 0;
    for (struct probe *probe = probes + first; probe < probes + count && probe->position[0] <= max[0];
         probe++) {
        const double *at = probe->position;
        if (at[1] >= min[1] && at[1] <= max[1] && at[2] >= min[2] && at[2] <= max[2])
            try_triangle(probe, mesh, corners);
    }
}

static int compare_doubles(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double squared_change(const struct probe *probe, const float *values, int width) {
    double before[4], after[4], sum = 0;
    interpolate(before, values, width, &probe->original);
    interpolate(after, values, width, &probe->nearest);
    if (width == 3) {
        vec3_normalize(before, before);
        vec3_normalize(after, after);
    }
    for (int i = 0; i < width; i++)
        sum += (after[i] - before[i]) * (after[i] - before[i]);
    return sum;
}

static float attribute_deviation(const struct probe *probes, int count, const float *values, int width,
                                 int outliers) {
    if (!values)
        return 0;
    double squares[PROBES], sum = 0;
    for (int i = 0; i < count; i++)
        squares[i] = probes[i].nearest.corners ? squared_change(&probes[i], values, width) : 0;
    qsort(squares, count, sizeof *squares, compare_doubles);
    for (int i = 0; i < count; i++)
        sum += fmin(squares[i], squares[count - 1 - outliers]);
    return (float)sqrt(sum / count);
}

struct deviation deviation_measure(const struct mesh *mesh, const uint32_t *indices, size_t count,
                                   float reach) {
    struct probe probes[PROBES];
    int probe_count = place_probes(probes, mesh, reach);
    if (!probe_count)
        return (struct deviation){.position = INFINITY};
    qsort(probes, probe_count, sizeof *probes, compare_doubles);
    for (size_t i = 0; i < count; i += 3)
        visit_triangle(probes, probe_count, mesh, &indices[i], reach);

    double squares = 0;
    for (int i = 0; i < probe_count; i++)
        squares += probes[i].distance * probes[i].distance;
    struct deviation deviation = {.position = (float)sqrt(squares / probe_count),
                                  .normal = attribute_deviation(probes, probe_count, mesh->normals, 3, 0),
                                  .color = attribute_deviation(probes, probe_count, mesh->colors, 4, 0)};
    for (int set = 0; set < MESH_UV_SETS; set++)
        deviation.uv[set] =
            attribute_deviation(probes, probe_count, mesh->uvs[set], 2, probe_count / OUTLIER_ONE_IN);
    return deviation;
}
