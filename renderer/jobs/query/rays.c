/* Questions that rays answer: whether points are hidden, and which corner is near the pointer. */
#include "protocol/json/json.h"
#include "renderer/jobs/query/query.h"
#include "renderer/scene/pick.h"

/* In radii of the scene. A pin that was typed in lies a little under the surface as often as over it. */
#define PIN_TOLERANCE 0.01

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

cJSON *query_pick(const struct query *query) {
    double u = cJSON_GetNumberValue(json_get(query->message, "u"));
    double v = cJSON_GetNumberValue(json_get(query->message, "v"));
    struct pick pick;
    return query_finish(query, cast(query, u, v, &pick) ? pick_to_json(&pick) : NULL, true);
}
