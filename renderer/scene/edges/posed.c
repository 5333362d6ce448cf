#include "renderer/scene/edges/posed.h"

#include "protocol/util/matrix.h"
#include "renderer/scene/edges/vec3f.h"
#include "renderer/util/parallel.h"

enum { CLUSTERS_IN_TASK = 256 };

/* Degrees. Posing bends flat faces a little, and rounds. */
#define BEND_ALLOWED 1

struct posing {
    const struct features *rest, *posed;
    struct edge *edges;
    struct edge_cluster *clusters;
    float crease_cosine;
};

static bool move_points(struct features *features, const struct mesh_list *list, struct arena *arena) {
    float(*points)[3] = arena_alloc(arena, features->point_count, sizeof *points);
    if (!points)
        return false;
    struct bounds box = mesh_list_bounds(list);
    double size = 0;
    for (int axis = 0; axis < 3; axis++)
        size = fmax(size, box.max[axis] - box.min[axis]);
    double scale = size > 0 ? 1 / size : 0;
    features->size = (float)size;
    for (int axis = 0; axis < 3; axis++) {
        features->corner[axis] = (float)box.min[axis];
        features->sides[axis] = (float)((box.max[axis] - box.min[axis]) * scale);
    }
    for (size_t i = 0; i < features->point_count; i++) {
        const struct mesh *mesh = list->meshes[features->sources[i].mesh];
        const float *position = &mesh->positions[3 * (size_t)features->sources[i].vertex];
        for (int axis = 0; axis < 3; axis++)
            points[i][axis] = (float)((mesh->origin[axis] - list->meshes[0]->origin[axis] + position[axis] -
                                       features->corner[axis]) *
                                      scale);
    }
    features->points = (const float(*)[3])points;
    return true;
}

static struct edge pose_edge(const struct posing *posing, const struct edge *rest) {
    const float(*points)[3] = posing->posed->points;
    struct edge edge = {{rest->ends[0], rest->ends[1]}, .flags = rest->flags, .extent = rest->extent};
    float along[3], wings[2][3], normals[2][3];
    vec3f_subtract(along, points[edge.ends[1]], points[edge.ends[0]]);
    for (int i = 0; i < 2; i++) {
        vec3f_subtract(wings[i], points[rest->tips[i]], points[edge.ends[0]]);
        bool forwards = i == 0 || (edge.flags & EDGE_BOUNDARY);
        vec3f_cross(normals[i], forwards ? along : wings[i], forwards ? wings[i] : along);
        vec3f_normalize(normals[i]);
        for (int axis = 0; axis < 3; axis++)
            edge.normals[i][axis] = (int16_t)(normals[i][axis] * (EDGE_NORMAL_UNIT - 1));
    }
    edge.flags &= ~EDGE_CONCAVE;
    if (!(edge.flags & EDGE_BOUNDARY) && vec3f_dot(normals[0], wings[1]) > 0)
        edge.flags |= EDGE_CONCAVE;
    /* The folds of a character's skin would flicker, so a rough surface keeps the creases that it has at
     * rest. */
    if (!posing->rest->rough && vec3f_dot(normals[0], normals[1]) < posing->crease_cosine &&
        vec3f_dot(normals[0], normals[0]) * vec3f_dot(normals[1], normals[1]) > 0)
        edge.flags &= ~EDGE_SMOOTH;
    return edge;
}

/* The clusters rule nothing out: bounding them would cost as much as it saved. */
static void pose_clusters(void *context, size_t task) {
    const struct posing *posing = context;
    const struct features *rest = posing->rest;
    size_t first = task * CLUSTERS_IN_TASK, end = first + CLUSTERS_IN_TASK;
    for (size_t i = first; i < end && i < rest->cluster_count; i++)
        posing->clusters[i] = (struct edge_cluster){{0.5F, 0.5F, 0.5F}, .radius = 1, .sine = 1};
    for (size_t i = first * CLUSTER_EDGES; i < end * CLUSTER_EDGES && i < rest->edge_count; i++)
        posing->edges[i] = pose_edge(posing, &rest->edges[i]);
}

const struct features *features_pose(const struct features *rest, const struct mesh_list *posed, double angle,
                                     struct arena *arena) {
    struct features *features = arena_copy(arena, rest, sizeof *rest);
    struct posing posing = {rest, features, ARENA_NEW(arena, struct edge, rest->edge_count),
                            ARENA_NEW(arena, struct edge_cluster, rest->cluster_count),
                            (float)cos(radians(fmin(angle + BEND_ALLOWED, 180)))};
    if (!features || !posing.edges || !posing.clusters || !move_points(features, posed, arena))
        return NULL;
    parallel_for((rest->cluster_count + CLUSTERS_IN_TASK - 1) / CLUSTERS_IN_TASK, pose_clusters, &posing);
    features->edges = posing.edges;
    features->clusters = posing.clusters;
    return features;
}
