/* Where a cloud lies, and how it is coloured. */
#include "renderer/import/points/points.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "protocol/util/matrix.h"
#include "renderer/import/soup.h"
#include "renderer/import/tidy.h"

/* A float keeps 18 bits of a cloud that lies this many of its own sizes from zero. */
#define FAR_SIZES 64
#define METRES_A_DEGREE 111320

bool points_allocate(struct import *import, struct mesh *mesh, size_t count, bool colors, bool normals) {
    if (!import_count_primitives(import, count))
        return false;
    mesh->vertex_count = (uint32_t)count;
    mesh->positions = IMPORT_KEEP(import, float, 3 * count);
    mesh->colors = colors ? IMPORT_KEEP(import, float, 4 * count) : NULL;
    mesh->normals = normals ? IMPORT_KEEP(import, float, 3 * count) : NULL;
    return !import->failed;
}

static int compare_numbers(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Sorts the finite values to the front, and counts them. */
static size_t sort_finite(double *values, size_t count) {
    size_t finite = 0;
    for (size_t i = 0; i < count; i++)
        if (isfinite((float)values[i]))
            values[finite++] = values[i];
    qsort(values, finite, sizeof *values, compare_numbers);
    return finite;
}

/* Quartiles, since a stray point at zero must not decide. Each axis for itself, since units may differ. */
void points_choose_origin(struct mesh *mesh, double sample[3][POINTS_SAMPLED], size_t count) {
    for (int axis = 0; axis < 3; axis++) {
        const double *sorted = sample[axis];
        size_t finite = sort_finite(sample[axis], count);
        if (finite && fabs(sorted[finite / 2]) > FAR_SIZES * (sorted[finite * 3 / 4] - sorted[finite / 4]))
            mesh->origin[axis] = sorted[finite / 2];
    }
}

struct range {
    double low, high;
};

/* Of one value in each `stride`, less the extremes: a few bright returns would leave all else dark. */
static struct range usual_range(const float *values, size_t stride, size_t count) {
    enum { SAMPLED = 4096, EXTREME_SHARE = 50 };
    double sample[SAMPLED];
    size_t taken = count < SAMPLED ? count : SAMPLED;
    for (size_t i = 0; i < taken; i++)
        sample[i] = values[i * count / taken * stride];
    taken = sort_finite(sample, taken);
    if (!taken)
        return (struct range){0, 0};
    struct range usual = {sample[taken / EXTREME_SHARE], sample[taken - 1 - taken / EXTREME_SHARE]};
    return usual.high > usual.low ? usual : (struct range){sample[0], sample[taken - 1]};
}

/* The ends of both ramps show against white and against black. */
enum { STOPS = 5 };
static const uint8_t greys[STOPS][3] = {
    {40, 40, 40}, {86, 86, 86}, {132, 132, 132}, {178, 178, 178}, {224, 224, 224}};
static const uint8_t heights[STOPS][3] = {
    {50, 60, 150}, {30, 140, 160}, {70, 170, 80}, {225, 190, 50}, {205, 70, 45}};

/* False, with nothing changed, if the values are all alike. */
static bool paint(struct mesh *mesh, const float *values, size_t stride, const uint8_t stops[STOPS][3]) {
    enum { STEPS = 64, LEVELS = STEPS * (STOPS - 1) };
    struct range range = usual_range(values, stride, mesh->vertex_count);
    if (!(range.high > range.low))
        return false;
    float ramp[LEVELS][3];
    for (int i = 0; i < LEVELS; i++)
        for (int c = 0; c < 3; c++) {
            int level =
                (stops[i / STEPS][c] * (STEPS - i % STEPS) + stops[i / STEPS + 1][c] * (i % STEPS)) / STEPS;
            ramp[i][c] = (float)level;
        }
    double scale = LEVELS / (range.high - range.low);
    for (size_t i = 0; i < mesh->vertex_count; i++) {
        double level = (values[i * stride] - range.low) * scale;
        memcpy(&mesh->colors[4 * i],
               ramp[level >= LEVELS ? LEVELS - 1
                    : level > 0     ? (int)level
                                    : 0],
               sizeof ramp[0]);
    }
    return true;
}

/* Colours of 16 bits become bytes. Their fields often hold bytes already. */
static void narrow_colors(struct mesh *mesh) {
    const float *color = mesh->colors, *end = color + 4 * (size_t)mesh->vertex_count;
    while (color < end && !(color[0] > 256 || color[1] > 256 || color[2] > 256))
        color += 4;
    for (size_t i = 0; color < end && i < 4 * (size_t)mesh->vertex_count; i++)
        mesh->colors[i] = i % 4 < 3 ? truncf(mesh->colors[i] / 256) : mesh->colors[i];
}

static void choose_colors(struct mesh *mesh, bool by_height) {
    if (mesh->colors && tidy_colors_are_blank(mesh) && !paint(mesh, mesh->colors + 3, 4, greys) &&
        !(by_height && paint(mesh, mesh->positions + 2, 3, heights)))
        mesh->colors = NULL;
}

static void scale_map(struct mesh *mesh, const double factors[2]) {
    for (size_t axis = 0; axis < 2; axis++) {
        mesh->origin[axis] *= factors[axis];
        for (size_t i = 0; i < mesh->vertex_count; i++)
            mesh->positions[3 * i + axis] *= (float)factors[axis];
    }
}

/* A survey has Z up. Its eastings and northings are far larger than its heights; or, in degrees, span far
 * less, so that it would be drawn as a needle. */
static void notice_map(struct import *import, struct mesh *mesh) {
    double middle[3], size[3];
    for (size_t axis = 0; axis < 3; axis++) {
        struct range range = usual_range(mesh->positions + axis, 3, mesh->vertex_count);
        middle[axis] = mesh->origin[axis] + (range.low + range.high) / 2;
        size[axis] = range.high - range.low;
    }
    double across = fmin(fabs(middle[0]), fabs(middle[1])), width = fmax(size[0], size[1]);
    bool in_degrees = fabs(middle[0]) <= 360 && fabs(middle[1]) < 90 && fmin(size[0], size[1]) > 0 &&
                      width < 1 && size[2] > 200 * width && hypot(middle[0], middle[1]) > FAR_SIZES * width;
    if (in_degrees) {
        scale_map(mesh, (double[]){METRES_A_DEGREE * cos(radians(middle[1])), METRES_A_DEGREE});
        warnings_add(&import->model->warnings,
                     "X and Y are taken for degrees of longitude and latitude, and Z for metres");
    }
    if (in_degrees || (across > 1e4 && across > 10 * fabs(middle[2])))
        import->model->up = UP_Z;
}

static bool finish(struct import *import, struct mesh *mesh) {
    notice_map(import, mesh);
    return tidy_cloud(import, mesh) && (mesh->index_count || import_fail(import, "it has no points")) &&
           soup_make_model(import, mesh);
}

bool points_finish(struct import *import, struct mesh *mesh) {
    if (mesh->colors)
        narrow_colors(mesh);
    choose_colors(mesh, false);
    return finish(import, mesh);
}

bool points_finish_survey(struct import *import, struct mesh *mesh) {
    import->model->up = UP_Z;
    choose_colors(mesh, true);
    return finish(import, mesh);
}
