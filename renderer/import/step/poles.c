/* Keeps a sphere's poles away from its face's splines.
 *
 * Where a spline ends at a pole, OpenCASCADE can take the face the wrong way round the sphere, and cover the
 * rest of it too. A sphere is the same whatever its axes, so such a face gets one whose poles and seam lie
 * outside it. */
#include "protocol/util/matrix.h"
#include "renderer/import/step/body.h"

/* Cosines of the angle from a pole within which a point is at it, and too near it. */
#define COS_AT_POLE 0.999999
#define COS_NEAR_POLE 0.9

enum { MOST_POINTS = 512 };

/* The directions, from the sphere's centre, of the face's vertices and of its splines' control points. */
struct outline {
    const struct step_exchange *exchange;
    double centre[3], axis[3];
    double points[MOST_POINTS][3];
    size_t count;
    bool spline_at_pole;
};

/* Returns whether the point is at a pole. */
static bool add_point(struct outline *outline, const struct step_entity *point) {
    double direction[3] = {0};
    step_numbers(step_field(point, 1), direction, 3);
    vec3_subtract(direction, direction, outline->centre);
    vec3_normalize(direction, direction);
    if (outline->count < MOST_POINTS)
        vec3_copy(outline->points[outline->count++], direction);
    return fabs(vec3_dot(direction, outline->axis)) > COS_AT_POLE;
}

/* False if the edge is already drawn on the sphere as it lies, or is of some other kind. */
static bool add_edge(struct outline *outline, const struct step_entity *edge) {
    const struct step_exchange *exchange = outline->exchange;
    const struct step_entity *curve = step_follow(exchange, edge, 3);
    bool at_pole = add_point(outline, step_follow(exchange, step_follow(exchange, edge, 1), 1));
    at_pole |= add_point(outline, step_follow(exchange, step_follow(exchange, edge, 2), 1));
    if (!step_is(curve, "B_SPLINE_CURVE_WITH_KNOTS"))
        return step_is(curve, "CIRCLE");
    outline->spline_at_pole |= at_pole;
    for (const char *value = step_first(step_own_field(curve, "B_SPLINE_CURVE", 1, 1)); value;
         value = step_next(value))
        add_point(outline, step_entity(exchange, value));
    return true;
}

static bool read_outline(struct outline *outline, const struct step_entity *face) {
    const struct step_exchange *exchange = outline->exchange;
    const char *bound = step_first(step_field(face, 1));
    const char *edges = step_field(step_follow(exchange, step_entity(exchange, bound), 1), 1);
    for (const char *value = step_first(edges); value; value = step_next(value))
        if (!add_edge(outline, step_follow(exchange, step_entity(exchange, value), 3)))
            return false;
    return !step_next(bound) && outline->count < MOST_POINTS;
}

bool step_turn_sphere(const struct step_exchange *exchange, const struct step_entity *face, double z[3],
                      double x[3]) {
    const struct step_entity *sphere = step_follow(exchange, face, 2);
    const struct step_entity *frame =
        step_is(sphere, "SPHERICAL_SURFACE") ? step_follow(exchange, sphere, 1) : NULL;
    if (!step_follow(exchange, frame, 1))
        return false;
    struct outline outline = {exchange, .axis = {0, 0, 1}};
    step_numbers(step_field(step_follow(exchange, frame, 1), 1), outline.centre, 3);
    step_numbers(step_field(step_follow(exchange, frame, 2), 1), outline.axis, 3);
    vec3_normalize(outline.axis, outline.axis);
    if (!read_outline(&outline, face) || !outline.spline_at_pole)
        return false;
    struct bounds bounds = bounds_empty();
    for (size_t i = 0; i < outline.count; i++)
        bounds_add_point(&bounds, outline.points[i]);
    bounds_center(x, &bounds);
    vec3_scale(x, x, -1); /* the seam goes opposite the outline's middle */
    vec3_normalize(x, x);
    vec3_cross(z, outline.axis, x);
    bool clear = vec3_normalize(z, z) > 0.1;
    for (size_t i = 0; i < outline.count; i++)
        clear &= fabs(vec3_dot(outline.points[i], z)) < COS_NEAR_POLE &&
                 vec3_dot(outline.points[i], x) < COS_NEAR_POLE;
    return clear;
}
