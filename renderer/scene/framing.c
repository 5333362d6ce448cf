#include "renderer/scene/framing.h"

#include "renderer/scene/extent.h"

/* The slide that would centre a subject, over half its size in the picture. A cube stays below the first. */
static const double LOPSIDED_FROM = 0.245, LOPSIDED_FULLY = 0.29;

/* The share of a picture's side that the subject may take. A tiny picture still keeps two pixels clear. */
static double fill(const struct view *view, int pixels) {
    return !isnan(view->padding) ? 1 - 2 * view->padding : fmax(fmin(0.86, 1 - 4.0 / pixels), 0.5);
}

/* A size to go by where the subject has none, being one point or nothing. */
static double subject_radius(const struct world *world) {
    double radius = bounds_radius(&world->subject);
    return radius > 0 ? radius : 1;
}

static double reach(const struct view *view, const struct world *world, const double direction[3]) {
    return extent_reach(world, EXTENT_SUBJECT, view->pose.target, direction);
}

/* A needle that points at the camera would otherwise let it come up to the tip. */
static double closest(const struct view *view, const struct world *world) {
    return fmax(reach(view, world, view->back), 0) + subject_radius(world) / 10;
}

/* A point at `across` and `back` from the target is inside an edge of slope s from a distance of
 * across / s + back, so each edge needs the subject's reach in just one direction. */
static double distance_for_edges(const struct view *view, const struct world *world, const double across[3],
                                 const double edges[2], int pixels) {
    double middle = (edges[0] + edges[1]) / 2, distance = 0;
    for (int i = 0; i < 2; i++) {
        double slope = middle + (edges[i] - middle) * fill(view, pixels), direction[3];
        /* Going back cannot bring anything inside an edge that lies beyond the view's axis. */
        if (slope * (edges[i] - middle) <= 0)
            continue;
        vec3_add_scaled(direction, view->back, across, 1 / slope);
        distance = fmax(distance, reach(view, world, direction));
    }
    return distance;
}

double framing_distance(const struct view *view, const struct world *world, int width, int height) {
    double radius = subject_radius(world);
    if (view->pose.projection == PROJECTION_ORTHOGRAPHIC || bounds_radius(&world->subject) == 0) {
        /* Distance does not change the size here, so stay outside everything from every side. */
        double center[3];
        bounds_center(center, &world->bounds);
        return vec3_distance(center, view->pose.target) + 3 * fmax(bounds_radius(&world->bounds), radius);
    }
    double distance = fmax(distance_for_edges(view, world, view->right, &view->window[0], width),
                           distance_for_edges(view, world, view->up, &view->window[2], height));
    return fmax(distance, closest(view, world));
}

static double span(const struct view *view, const struct world *world, const double across[3]) {
    double opposite[3];
    vec3_scale(opposite, across, -1);
    return 2 * fmax(reach(view, world, across), reach(view, world, opposite));
}

double framing_height(const struct view *view, const struct world *world, int width, int height) {
    double needed = fmax(span(view, world, view->up) / fill(view, height),
                         span(view, world, view->right) / fill(view, width) * height / width);
    return needed > subject_radius(world) * 1e-6 ? needed : 2 * subject_radius(world);
}

/* The subject between two edges that close in on it, along one of the view's axes. */
struct squeeze {
    double middle; /* from the target */
    double half;   /* the gap from there to each edge, level with the target */
};

/* `slope` is the edges': 0 for parallel ones. */
static struct squeeze squeeze(const struct view *view, const struct world *world, const double across[3],
                              double slope) {
    double sides[2];
    for (int i = 0; i < 2; i++) {
        double direction[3];
        vec3_scale(direction, across, i ? 1 : -1);
        vec3_add_scaled(direction, direction, view->back, slope);
        sides[i] = reach(view, world, direction);
    }
    return (struct squeeze){(sides[1] - sides[0]) / 2, (sides[1] + sides[0]) / 2};
}

/* Squeezes between the two edges that meet in an eye at that distance, which are no wider than `slope`. The
 * gap is piecewise linear in the slope, so secants soon land on the answer. */
static struct squeeze squeeze_from(const struct view *view, const struct world *world, const double across[3],
                                   double slope, double distance) {
    double last_slope = 0, last_excess = squeeze(view, world, across, 0).half;
    struct squeeze found = {0};
    for (int step = 0; step < 16; step++) {
        found = squeeze(view, world, across, slope);
        double excess = found.half - slope * distance;
        if (fabs(excess) <= 1e-7 * distance || excess == last_excess)
            break;
        double next = slope - excess * (slope - last_slope) / (excess - last_excess);
        last_slope = slope;
        last_excess = excess;
        slope = fmax(next, 0);
    }
    return found;
}

void framing_center(struct view *view, const struct world *world, int width, int height) {
    if (bounds_radius(&world->subject) == 0)
        return;
    const double *const axes[2] = {view->right, view->up};
    const double edges[2] = {view->window[1] * fill(view, width), view->window[3] * fill(view, height)};
    bool perspective = view->pose.projection == PROJECTION_PERSPECTIVE;
    struct squeeze found[2];
    for (int i = 0; i < 2; i++)
        found[i] = squeeze(view, world, axes[i], perspective ? edges[i] : 0);
    double size = fmax(found[0].half / edges[0], found[1].half / edges[1]);
    if (!(size > 0))
        return;
    if (!isnan(view->padding)) {
        for (int i = 0; perspective && i < 2; i++)
            found[i] = squeeze_from(view, world, axes[i], edges[i], fmax(size, closest(view, world)));
        for (int i = 0; i < 2; i++)
            vec3_add_scaled(view->pose.target, view->pose.target, axes[i], found[i].middle);
        return;
    }
    /* The axis with room to spare sees the subject within a narrower angle. */
    int roomy = found[1].half / edges[1] < found[0].half / edges[0];
    if (perspective)
        found[roomy] = squeeze(view, world, axes[roomy], fmax(found[roomy].half, 0) / size);

    /* Eased in, so that the picture does not jump as a camera goes round. */
    double offset = fmax(fabs(found[0].middle) / edges[0], fabs(found[1].middle) / edges[1]) / size;
    double share = fmin(fmax((offset - LOPSIDED_FROM) / (LOPSIDED_FULLY - LOPSIDED_FROM), 0), 1);
    for (int i = 0; i < 2; i++)
        vec3_add_scaled(view->pose.target, view->pose.target, axes[i], share * found[i].middle);
}

static double distance_to_box(const struct bounds *box, const double point[3]) {
    double gap[3];
    for (int i = 0; i < 3; i++) {
        double below = box->min[i] - point[i], above = point[i] - box->max[i];
        gap[i] = below > 0 ? below : above > 0 ? above : 0;
    }
    return vec3_length(gap);
}

/* The depths between which something may be seen; `nearest` is above `furthest` if nothing is. */
static void find_depths(const struct view *view, const struct world *world, double *nearest,
                        double *furthest) {
    const double *eye = view->pose.position, *window = view->window;
    /* A floor runs behind the camera, but what is seen of it is no nearer than this share of its distance. */
    const double corner[3] = {fmax(fabs(window[0]), fabs(window[1])), fmax(fabs(window[2]), fabs(window[3])),
                              1};
    double share = view->pose.projection == PROJECTION_PERSPECTIVE ? 1 / vec3_length(corner) : 0;
    double forward[3];
    vec3_scale(forward, view->back, -1);
    *nearest = INFINITY;
    *furthest = 0;
    for (size_t i = 0; i < world->item_count; i++) {
        const struct bounds *box = &world->items[i].bounds;
        double end = bounds_reach(box, eye, forward);
        if (end <= 0)
            continue;
        double start = fmax(-bounds_reach(box, eye, view->back), share * distance_to_box(box, eye));
        *nearest = fmin(*nearest, start);
        *furthest = fmax(*furthest, end);
    }
}

void framing_clip(struct view *view, const struct world *world) {
    double nearest, furthest, distance = vec3_distance(view->pose.position, view->pose.target);
    find_depths(view, world, &nearest, &furthest);
    if (nearest > furthest)
        nearest = furthest = distance;
    if (view->fitted_far)
        view->far = 1.1 * (view->fitted_near ? furthest : fmax(furthest, view->near));
    if (!view->fitted_near)
        return;
    /* Only an orthographic camera can have its far plane behind it. */
    view->near = view->far > 0 ? 0.9 * fmin(nearest, view->far) : view->far - distance;
    /* From inside something's box, 24 bits of depth are shared between what is close and what is far. */
    if (view->pose.projection == PROJECTION_PERSPECTIVE && view->near < view->far * 1e-4)
        view->near = fmax(view->near, fmax(fmin(view->far * 1e-4, distance * 1e-2), view->far * 1e-9));
}
