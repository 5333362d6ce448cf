#include "renderer/cpu/kernel/bounds.h"

#include <math.h>
#include <sys/param.h>

#include "renderer/cpu/kernel/vectors.h"

/* Snapping to subpixels can turn a face that is nearly edge on. */
#define CONE_MARGIN 0.03f

/* In pixels, and as a share of a depth: more than rounding can move a vertex. */
#define PIXEL_MARGIN 0.05f
#define DEPTH_MARGIN 1e-5f

#define BATCHES (CLUSTER_SIZE / LANES)

static float least_lane(floats values) {
    float least = values[0];
    UNROLLED for (int lane = 1; lane < LANES; lane++) least = values[lane] < least ? values[lane] : least;
    return least;
}

static float sum_of_lanes(floats values) {
    float sum = 0;
    UNROLLED for (int lane = 0; lane < LANES; lane++) sum += values[lane];
    return sum;
}

static void set_cone(struct cluster *cluster, const struct vectors *normals, int count) {
    struct vectors sum = normals[0];
    for (int i = 1; i < count; i++)
        sum = vectors_add_scaled(sum, normals[i], splat(1));
    struct vectors axis = vectors_unit(
        (struct vectors){splat(sum_of_lanes(sum.x)), splat(sum_of_lanes(sum.y)), splat(sum_of_lanes(sum.z))});
    floats cosines = splat(1);
    for (int i = 0; i < count; i++)
        cosines = floats_min(floats_max(vectors_dot(normals[i], axis), splat(0)), cosines);
    float cosine = least_lane(cosines);
    cluster->cone_sine = sqrtf(MAX(1 - cosine * cosine, 0)) + CONE_MARGIN;
    memcpy(cluster->axis, (float[3]){axis.x[0], axis.y[0], axis.z[0]}, sizeof(float[3]));
}

static void set_box(struct cluster *cluster, const floats low[3], const floats high[3]) {
    double squares = 0;
    for (int axis = 0; axis < 3; axis++) {
        float min = least_lane(low[axis]), max = -least_lane(-high[axis]);
        cluster->center[axis] = min / 2 + max / 2;
        cluster->half[axis] = MAX(max - cluster->center[axis], cluster->center[axis] - min);
        squares += (double)cluster->half[axis] * cluster->half[axis];
    }
    cluster->half[3] = (float)sqrt(squares);
}

void bound_cluster(const struct mesh *mesh, const struct clusters *clusters, uint32_t number) {
    const int corners = (int)mesh->topology;
    const uint32_t end = MIN((number + 1) * CLUSTER_SIZE, clusters->primitive_count);
    /* Edges are measured in the mesh's own size, lest their products overflow. */
    float size =
        MAX(MAX(mesh->max[0] - mesh->min[0], mesh->max[1] - mesh->min[1]), mesh->max[2] - mesh->min[2]);
    floats scale = splat(1 / size), low[3], high[3];
    for (int axis = 0; axis < 3; axis++)
        high[axis] = -(low[axis] = splat(INFINITY));
    struct vectors normals[BATCHES];
    int batches = 0;
    for (uint32_t first = number * CLUSTER_SIZE; first < end; first += LANES) {
        uint32_t spare[3 * LANES];
        const uint32_t *indices =
            padded_indices(clusters->indices + (size_t)first * corners, end - first, corners, spare);
        struct vectors points[3];
        for (int corner = 0; corner < corners; corner++) {
            points[corner] = gather_corners(mesh->positions, indices + corner, corners);
            floats values[3] = {points[corner].x, points[corner].y, points[corner].z};
            UNROLLED for (int axis = 0; axis < 3; axis++) {
                low[axis] = floats_min(values[axis], low[axis]);
                high[axis] = floats_max(values[axis], high[axis]);
            }
        }
        if (corners == 3)
            normals[batches++] =
                vectors_unit(vectors_cross(vectors_scale(vectors_subtract(points[1], points[0]), scale),
                                           vectors_scale(vectors_subtract(points[2], points[0]), scale)));
    }
    set_box(&clusters->each[number], low, high);
    if (batches)
        set_cone(&clusters->each[number], normals, batches);
}

/* What a row of boxes covers on the screen. */
struct extent {
    floats low[2], high[2], nearest;
    ints outside; /* wholly beyond one plane of the view */
};

INLINE struct extent project_boxes(const struct culling *culling, struct vectors center,
                                   const floats half[3]) {
    const float(*rows)[4] = culling->placed->to_pixels;
    const float size[2] = {(float)culling->width + culling->margin, (float)culling->height + culling->margin};
    struct extent extent = {
        {splat(INFINITY), splat(INFINITY)}, {splat(-INFINITY), splat(-INFINITY)}, splat(-INFINITY), {0}};
    floats middle[4];
    UNROLLED for (int i = 0; i < 4; i++) middle[i] = row_times_point(rows[i], center);
    ints beyond[5], behind = {0};
    UNROLLED for (int plane = 0; plane < 5; plane++) beyond[plane] = splat_int(-1);
    for (int corner = 0; corner < 8; corner++) {
        struct vectors offset = {corner & 1 ? half[0] : -half[0], corner & 2 ? half[1] : -half[1],
                                 corner & 4 ? half[2] : -half[2]};
        floats clip[4];
        UNROLLED for (int i = 0; i < 4; i++) clip[i] = middle[i] + row_times_direction(rows[i], offset);
        floats nearness = 1 / clip[3];
        UNROLLED for (int axis = 0; axis < 2; axis++) {
            extent.low[axis] = floats_min(clip[axis] * nearness, extent.low[axis]);
            extent.high[axis] = floats_max(clip[axis] * nearness, extent.high[axis]);
            beyond[axis] &= clip[axis] < (-1 - culling->margin) * clip[3];
            beyond[2 + axis] &= clip[axis] > (1 + size[axis]) * clip[3];
        }
        extent.nearest = floats_max(clip[2] * nearness, extent.nearest);
        beyond[4] &= clip[3] <= 0;
        behind |= ~(clip[2] <= clip[3]);
    }
    UNROLLED for (int axis = 0; axis < 2; axis++) {
        extent.low[axis] = choose(behind, splat(0), extent.low[axis] - (culling->margin + PIXEL_MARGIN));
        extent.high[axis] =
            choose(behind, splat(INFINITY), extent.high[axis] + (culling->margin + PIXEL_MARGIN));
    }
    extent.nearest =
        choose(behind, splat(INFINITY), extent.nearest * (1 + DEPTH_MARGIN) + DEPTH_MARGIN * DEPTH_MARGIN);
    extent.outside = beyond[0] | beyond[1] | beyond[2] | beyond[3] | beyond[4];
    return extent;
}

/* Where every face in the cone turns away from the eye, wherever in the cluster's sphere it lies. */
INLINE ints face_away(const float eye[4], const floats center[4], floats radius, struct vectors axis) {
    struct vectors toward = {eye[0] - eye[3] * center[0], eye[1] - eye[3] * center[1],
                             eye[2] - eye[3] * center[2]};
    floats slack = radius * fabsf(eye[3]);
    return -vectors_dot(axis, toward) >
           center[3] * (floats_sqrt(vectors_dot(toward, toward)) + slack) + slack;
}

size_t cull_clusters(const struct culling *culling, struct binned *out) {
    const struct clusters *clusters = culling->placed->clusters;
    const size_t words = sizeof(struct cluster) / sizeof(float);
    /* A line is lifted towards the eye, out of its box. */
    bool lifted = culling->placed->draw->mesh->topology == TOPOLOGY_LINES;
    size_t count = 0;
    for (uint32_t first = 0; first < clusters->count; first += LANES) {
        ints numbers = lane_numbers() + (int32_t)first, last = splat_int((int32_t)clusters->count - 1);
        floats center[4], half[4], axis[4];
        gather_at(center, clusters->each->center, words, 4, ints_min(numbers, last));
        gather_at(half, clusters->each->half, words, 4, ints_min(numbers, last));
        gather_at(axis, clusters->each->axis, words, 4, ints_min(numbers, last));
        ints shown = (numbers <= last) & ~face_away(culling->eye, center, half[3], vectors_of(axis));
        const float *to_w = culling->placed->to_pixels[3];
        floats w = row_times_point(to_w, vectors_of(center));
        floats reach = fabsf(to_w[0]) * half[0] + fabsf(to_w[1]) * half[1] + fabsf(to_w[2]) * half[2];
        shown &= ~((w + reach < culling->least_w) | (w - reach > culling->most_w));
        if (!any_lane(shown))
            continue;
        struct extent extent = project_boxes(culling, vectors_of(center), half);
        ints box[4];
        UNROLLED for (int i = 0; i < 4; i++) box[i] =
            to_ints(floats_clamp(i < 2 ? extent.low[i] : extent.high[i - 2], splat(0),
                                 splat((float)(i % 2 ? culling->height : culling->width) - 1)));
        for (unsigned bits = mask_bits(shown & ~extent.outside); bits; bits &= bits - 1) {
            int lane = __builtin_ctz(bits);
            out[count++] = (struct binned){culling->number,
                                           first + lane,
                                           (int16_t)box[0][lane],
                                           (int16_t)box[1][lane],
                                           (int16_t)box[2][lane],
                                           (int16_t)box[3][lane],
                                           lifted ? INFINITY : extent.nearest[lane]};
        }
    }
    return count;
}
