/* If every face at a place lies within half the crease angle of their mean, no two of them meet in a crease,
 * and the mean is the normal. That is so at most places of a large mesh, and it takes only two passes over
 * the faces to find out. */
#include <stdatomic.h>
#include <string.h>

#include "renderer/import/smoother.h"
#include "renderer/util/parallel.h"

enum { BLOCK_INDICES = 3 << 16 };

static inline void add_weighted(const struct smoother *smoother, uint32_t vertex, const float cross[3],
                                float weight) {
    float *sum = &smoother->normals[3 * (size_t)smoother->places[vertex]];
    float x = sum[0] + weight * cross[0], y = sum[1] + weight * cross[1], z = sum[2] + weight * cross[2];
    sum[0] = x;
    sum[1] = y;
    sum[2] = z;
}

/* With the weights of a fan. On one thread, so that the sums are always made in one order. */
static void sum_faces(const struct smoother *smoother) {
    const struct mesh *mesh = smoother->mesh;
    for (const uint32_t *face = mesh->indices; face < mesh->indices + mesh->index_count; face += 3) {
        float a[3], b[3], cross[3];
        smoother_edge(smoother, face[0], face[1], a);
        smoother_edge(smoother, face[0], face[2], b);
        float length = smoother_cross(a, b, cross);
        if (length == 0)
            continue;
        float first = angle_of(length, dot(a, b)), second = angle_of(length, dot(a, a) - dot(a, b));
        float scale = smoother->organic ? 1 / length : 1;
        add_weighted(smoother, face[0], cross, scale * first);
        add_weighted(smoother, face[1], cross, scale * second);
        add_weighted(smoother, face[2], cross, scale * ((float)M_PI - first - second));
    }
}

static void normalize_sums(const struct smoother *smoother) {
    for (size_t place = 0; place < smoother->mesh->vertex_count; place++) {
        float *sum = &smoother->normals[3 * place], squared = dot(sum, sum);
        float inverse = squared > 1e-36F ? 1 / sqrtf(squared) : 0;
        for (int axis = 0; axis < 3; axis++)
            sum[axis] *= inverse;
    }
}

static void check_block(void *context, size_t block) {
    const struct smoother *smoother = context;
    const struct mesh *mesh = smoother->mesh;
    float least = sqrtf((1 + (smoother->organic ? COS_ORGANIC_CREASE : COS_DESIGNED_CREASE)) / 2);
    size_t end = mesh->index_count / BLOCK_INDICES > block ? (block + 1) * BLOCK_INDICES : mesh->index_count;
    for (const uint32_t *face = mesh->indices + block * BLOCK_INDICES; face < mesh->indices + end;
         face += 3) {
        float a[3], b[3], cross[3];
        smoother_edge(smoother, face[0], face[1], a);
        smoother_edge(smoother, face[0], face[2], b);
        float length = smoother_cross(a, b, cross);
        for (int corner = 0; length > 0 && corner < 3; corner++) {
            size_t place = smoother->places[face[corner]];
            if (dot(cross, &smoother->normals[3 * place]) < least * length)
                atomic_store_explicit(&smoother->chosen[place], true, memory_order_relaxed);
        }
    }
}

void smoother_do_gentle_places(const struct smoother *smoother) {
    size_t count = smoother->mesh->vertex_count;
    for (size_t place = 0; place < count; place++)
        atomic_store_explicit(&smoother->chosen[place], false, memory_order_relaxed);
    sum_faces(smoother);
    normalize_sums(smoother);
    parallel_for(smoother->mesh->index_count / BLOCK_INDICES + 1, check_block, (void *)smoother);
    for (size_t vertex = 0; vertex < count; vertex++) {
        size_t place = smoother->places[vertex];
        if (smoother->chosen[place])
            memset(&smoother->normals[3 * vertex], 0, sizeof(float[3]));
        else if (place != vertex)
            memcpy(&smoother->normals[3 * vertex], &smoother->normals[3 * place], sizeof(float[3]));
    }
}
