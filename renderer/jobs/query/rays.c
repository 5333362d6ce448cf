/* Questions that rays answer: whether points are hidden, and which corner is near the pointer. */
#include "protocol/json/json.h"
#include "renderer/jobs/query/query.h"
#include "renderer/scene/pick.h"

/* In radii of the scene. A pin that was typed in lies a little under the surface as often as over it. */
#define PIN_TOLERANCE 0.01
#define CORNER_TOLERANCE 1e-4

/* Rays go through the pointer and two rings around it, so a corner is found from just outside it too. */
enum { RING_RAYS = 8, SNAP_RAYS = 1 + 2 * RING_RAYS };

/* Faces whose normals are closer than 20 degrees count as one. */
#define SAME_FACE_COSINE 0.94

/* Where a point shows, from 0 to 1 from the top left. False if it is behind the camera. */
static bool project(const struct view *view, const double point[3], double *u, double *v) {
    double offset[3];
    vec3_subtract(offset, point, view->pose.position);
    double depth = -vec3_dot(offset, view->back);
    double divisor = view->pose.projection == PROJECTION_PERSPECTIVE ? depth : 1;
    *u = (vec3_dot(offset, view->right) / divisor - view->window[0]) / (view->window[1] - view->window[0]);
    *v = (vec3_dot(offset, view->up) / divisor - view->window[3]) / (view->window[2] - view->window[3]);
    return divisor > 0 && isfinite(*u + *v);
}

static bool cast(const struct query *query, double u, double v, struct pick *pick) {
    return pick_cast(pick, &query->world, &query->view, u, v, query->work->problem);
}

static bool test_hidden(const struct query *query, const double point[3], double tolerance, bool *hidden) {
    double u, v, gap[3];
    struct pick pick;
    *hidden = true;
    if (!project(&query->view, point, &u, &v))
        return true;
    if (!cast(query, u, v, &pick))
        return false;
    vec3_subtract(gap, pick.point, point);
    *hidden = pick.node && vec3_dot(gap, query->view.back) > tolerance * bounds_radius(&query->world.subject);
    return true;
}

cJSON *query_occlusion(const struct query *query) {
    cJSON *answer = cJSON_CreateObject(), *list = cJSON_AddArrayToObject(answer, "hidden");
    const cJSON *points = json_get(query->message, "points");
    bool complete = list != NULL;
    for (const cJSON *item = points ? points->child : NULL; complete && item; item = item->next) {
        double point[3];
        for (int axis = 0; axis < 3; axis++)
            point[axis] = cJSON_GetNumberValue(cJSON_GetArrayItem(item, axis));
        bool hidden;
        complete = test_hidden(query, point, PIN_TOLERANCE, &hidden) &&
                   json_add(list, NULL, cJSON_CreateBool(hidden));
    }
    return query_finish(query, answer, complete);
}

/* The triangles that show around the pointer. Distances on the screen are in heights of the view. */
struct neighbourhood {
    double u, v, radius, aspect;
    struct pick hits[SNAP_RAYS];
    double normals[SNAP_RAYS][3];
    size_t count;
};

static bool gather(const struct query *query, struct neighbourhood *near) {
    for (int ray = 0; ray < SNAP_RAYS; ray++) {
        double reach = near->radius * (ray == 0 ? 0 : ray <= RING_RAYS ? 0.5 : 1);
        double angle = 2 * M_PI * (ray + (ray > RING_RAYS) / 2.0) / RING_RAYS, edges[2][3];
        struct pick *hit = &near->hits[near->count];
        if (!cast(query, near->u + reach * cos(angle) / near->aspect, near->v + reach * sin(angle), hit))
            return false;
        double *normal = near->normals[near->count];
        vec3_subtract(edges[0], hit->corners[1], hit->corners[0]);
        vec3_subtract(edges[1], hit->corners[2], hit->corners[0]);
        vec3_cross(normal, edges[0], edges[1]);
        /* A round shape has no corners. */
        near->count += hit->node && vec3_normalize(normal, normal) > 0;
    }
    return true;
}

static bool has_corner(const struct pick *hit, const double corner[3]) {
    for (int i = 0; i < 3; i++)
        if (vec3_distance(hit->corners[i], corner) == 0)
            return true;
    return false;
}

/* How many faces are seen to meet there. */
static int count_faces(const struct neighbourhood *near, const double corner[3]) {
    int faces = 0;
    for (size_t i = 0; i < near->count; i++) {
        bool fresh = has_corner(&near->hits[i], corner);
        for (size_t k = 0; fresh && k < i; k++)
            fresh = !has_corner(&near->hits[k], corner) ||
                    fabs(vec3_dot(near->normals[i], near->normals[k])) < SAME_FACE_COSINE;
        faces += fresh;
    }
    return faces;
}

/* Where more faces meet wins, and then what is nearer the pointer. 0 if it is out of reach. */
static double score_corner(const struct view *view, const struct neighbourhood *near,
                           const double corner[3]) {
    double u, v;
    if (!project(view, corner, &u, &v))
        return 0;
    double gap = hypot((u - near->u) * near->aspect, v - near->v) / near->radius;
    return gap < 1 ? fmin(count_faces(near, corner), 3) - gap : 0;
}

/* Replaces `pick` if a corner shows within the radius. */
static bool snap(const struct query *query, struct neighbourhood *near, struct pick *pick, bool *snapped) {
    double best = 0;
    if (!gather(query, near))
        return false;
    for (size_t i = 0; i < 3 * near->count; i++) {
        const struct pick *hit = &near->hits[i / 3];
        const double *corner = hit->corners[i % 3];
        double score = score_corner(&query->view, near, corner);
        bool hidden = true;
        if (score > best && !test_hidden(query, corner, CORNER_TOLERANCE, &hidden))
            return false;
        if (hidden)
            continue;
        best = score;
        *pick = *hit;
        *snapped = true;
        vec3_copy(pick->point, corner);
    }
    return true;
}

cJSON *query_pick(const struct query *query) {
    const struct scene_output *output = &query->world.scene->output;
    struct neighbourhood near = {
        .u = cJSON_GetNumberValue(json_get(query->message, "u")),
        .v = cJSON_GetNumberValue(json_get(query->message, "v")),
        .radius = cJSON_GetNumberValue(json_get(query->message, "snap")),
        .aspect = (double)output->width / output->height,
    };
    struct pick pick;
    bool snaps = near.radius > 0, snapped = false;
    if (!cast(query, near.u, near.v, &pick) || (snaps && !snap(query, &near, &pick, &snapped)))
        return NULL;
    cJSON *answer = pick_to_json(&pick);
    return query_finish(query, answer, !snaps || cJSON_AddBoolToObject(answer, "snapped", snapped));
}
