#include "renderer/plan/shadow_fit.h"

#include "renderer/plan/surface.h"

/* The tangent of the widest half-angle that one view may take. */
#define WIDEST_WINDOW 2.0
#define NEAREST_SHARE 1e-3

/* A "footprint" is a box in the light's picture: x and y as in its window, z the distance ahead. */

/* A union of boxes from which any one can be left out again. Side 0 is the minimum, negated. */
struct hull {
    struct {
        double first, second;
        size_t owner;
    } sides[2][3];
};

static struct hull hull_empty(void) {
    struct hull hull;
    for (int i = 0; i < 6; i++) {
        hull.sides[i / 3][i % 3].first = hull.sides[i / 3][i % 3].second = -INFINITY;
        hull.sides[i / 3][i % 3].owner = SIZE_MAX;
    }
    return hull;
}

static void hull_add(struct hull *hull, const struct bounds *box, size_t owner) {
    for (int i = 0; i < 6; i++) {
        int side = i / 3, axis = i % 3;
        double reach = side ? box->max[axis] : -box->min[axis], first = hull->sides[side][axis].first;
        hull->sides[side][axis].second = fmax(hull->sides[side][axis].second, fmin(reach, first));
        if (reach > first) {
            hull->sides[side][axis].first = reach;
            hull->sides[side][axis].owner = owner;
        }
    }
}

static struct bounds hull_without(const struct hull *hull, size_t owner) {
    struct bounds box;
    for (int i = 0; i < 6; i++) {
        int side = i / 3, axis = i % 3;
        double reach = hull->sides[side][axis].owner == owner ? hull->sides[side][axis].second
                                                              : hull->sides[side][axis].first;
        *(side ? &box.max[axis] : &box.min[axis]) = side ? reach : -reach;
    }
    return box;
}

/* Leaves z alone. Returns false if nothing is left. */
static bool crop(struct bounds *footprint, const struct bounds *to) {
    for (int axis = 0; axis < 2; axis++) {
        footprint->min[axis] = fmax(footprint->min[axis], to->min[axis]);
        footprint->max[axis] = fmin(footprint->max[axis], to->max[axis]);
    }
    return footprint->min[0] <= footprint->max[0] && footprint->min[1] <= footprint->max[1];
}

static void add_to_footprint(struct bounds *footprint, const struct frame *light, const double point[3]) {
    double at[3];
    frame_locate(light, point, at);
    if (frame_is_perspective(light) && at[2] <= 0) {
        bounds_add_point(footprint, (double[3]){-INFINITY, -INFINITY, at[2]});
        bounds_add_point(footprint, (double[3]){INFINITY, INFINITY, at[2]});
        return;
    }
    double w = frame_is_perspective(light) ? at[2] : 1;
    bounds_add_point(footprint, (double[3]){at[0] / w, at[1] / w, at[2]});
}

static struct bounds footprint_of(const struct frame *light, const struct bounds *box) {
    struct bounds footprint = bounds_empty();
    for (int i = 0; i < 8; i++) {
        double corner[3];
        bounds_corner(corner, box, i);
        add_to_footprint(&footprint, light, corner);
    }
    return footprint;
}

static bool receives(const struct item *item) {
    enum material_type type = item->material->type;
    return item->receive_shadow && type != MATERIAL_UNLIT && type != MATERIAL_SHADER;
}

static bool cannot_shade_itself(const struct item *item) {
    const struct mesh *mesh = item->mesh;
    const struct scene_geometry *geometry = item->part.model || item->proxy ? NULL : item->node->geometry;
    bool flat = mesh->min[0] == mesh->max[0] || mesh->min[1] == mesh->max[1] || mesh->min[2] == mesh->max[2];
    bool convex = geometry && geometry->type <= SHAPE_CONE && mesh->topology == TOPOLOGY_TRIANGLES &&
                  item->material->side == SIDE_FRONT;
    return item->placement_count == 1 && (flat || convex);
}

static bool is_parallel(const struct scene_light *light) {
    return light->type == LIGHT_DIRECTIONAL || light->type == LIGHT_BEAM;
}

/* A floor or a wall, with the light and everything else on one side of it. */
static bool is_behind_all(const struct bounds *box, const struct bounds *others,
                          const struct scene_light *light) {
    for (int axis = 0; axis < 3; axis++) {
        double slack = 1e-6 * bounds_radius(box);
        bool above = is_parallel(light) ? light->direction[axis] < 0 : light->position[axis] > box->max[axis];
        bool below = is_parallel(light) ? light->direction[axis] > 0 : light->position[axis] < box->min[axis];
        if ((above && others->min[axis] >= box->max[axis] - slack) ||
            (below && others->max[axis] <= box->min[axis] + slack))
            return true;
    }
    return false;
}

/* A glowing shape around a light is there to show it, not to shut it in. */
static bool is_bulb(const struct item *item, const struct scene_light *light) {
    const struct material *material = item->material;
    bool glows = material->emissive[0] + material->emissive[1] + material->emissive[2] > 0;
    if (is_parallel(light) || !(glows || material->type == MATERIAL_UNLIT) || !cannot_shade_itself(item))
        return false;
    for (int axis = 0; axis < 3; axis++)
        if (light->position[axis] < item->bounds.min[axis] || light->position[axis] > item->bounds.max[axis])
            return false;
    return true;
}

/* `owners` gets the index of each caster among the world's items. */
static void find_casters(struct shadow_fit *fit, size_t *owners, const struct frame *frame,
                         const struct scene_light *light) {
    const struct world *world = frame->world;
    struct hull receivers = hull_empty();
    for (size_t i = 0; i < world->item_count; i++)
        if (receives(&world->items[i]))
            hull_add(&receivers, &world->items[i].bounds, i);

    for (size_t i = 0; i < world->item_count; i++) {
        const struct item *item = &world->items[i];
        struct bounds others = hull_without(&receivers, i);
        if (!surface_is_drawn(frame, item) || is_bulb(item, light) ||
            (cannot_shade_itself(item) && is_behind_all(&item->bounds, &others, light)))
            continue;
        owners[fit->caster_count] = i;
        fit->casters[fit->caster_count++] = *item;
        bounds_add(&fit->bounds, &item->bounds);
    }
}

static struct view view_from(const struct scene_light *light, const struct bounds *focus) {
    struct view view = {.pose.projection =
                            is_parallel(light) ? PROJECTION_ORTHOGRAPHIC : PROJECTION_PERSPECTIVE};
    double center[3];
    bounds_center(center, focus);
    vec3_copy(view.pose.position, light->type == LIGHT_DIRECTIONAL ? center : light->position);
    vec3_scale(view.back, light->direction, -1);
    if (light->type == LIGHT_POINT) {
        vec3_subtract(view.back, light->position, center);
        if (vec3_normalize(view.back, view.back) == 0)
            vec3_set(view.back, 0, 1, 0);
    }
    vec3_perpendicular(view.right, view.back);
    vec3_cross(view.up, view.back, view.right);
    return view;
}

/* The union of each caster's footprint where it overlaps something that it could shade. */
static struct bounds shaded_footprint(const struct shadow_fit *fit, const size_t *owners,
                                      const struct frame *from_light, const struct scene_light *light) {
    const struct world *world = from_light->world;
    double edge = light->type == LIGHT_BEAM                           ? light->radius[1]
                  : light->type == LIGHT_SPOT && light->angle[1] < 89 ? tan(radians(light->angle[1]))
                                                                      : INFINITY;
    struct bounds lit = {{-edge, -edge}, {edge, edge}}, shaded = bounds_empty();
    struct hull receivers = hull_empty();
    for (size_t i = 0; i < world->item_count; i++) {
        struct bounds footprint = footprint_of(from_light, &world->items[i].bounds);
        if (receives(&world->items[i]))
            hull_add(&receivers, &footprint, i);
    }
    bool one_way = light->type == LIGHT_SPOT || light->type == LIGHT_BEAM;
    for (size_t i = 0; i < fit->caster_count; i++) {
        const struct item *caster = &fit->casters[i];
        struct bounds footprint = footprint_of(from_light, &caster->bounds);
        struct bounds targets =
            hull_without(&receivers, cannot_shade_itself(caster) ? owners[i] : SIZE_MAX - 1);
        if (!(one_way && footprint.max[2] <= 0) && crop(&footprint, &targets) && crop(&footprint, &lit))
            bounds_add(&shaded, &footprint);
    }
    return shaded;
}

/* Corners are numbered as by bounds_corner. Adds the parts of a box's edges that lie inside another box. */
static void add_clipped_edges(struct bounds *footprint, const struct frame *from_light, double edges[8][3],
                              double box[8][3]) {
    for (int edge = 0; edge < 24; edge++) {
        int from = edge / 3, to = from | 1 << edge % 3;
        double enter = 0, leave = from == to ? -1 : 1, along[3], point[3];
        vec3_subtract(along, edges[to], edges[from]);
        for (int face = 0; face < 6; face++) {
            int axis = face / 2, corner = face % 2 << axis;
            double u[3], v[3], inward[3];
            vec3_subtract(u, box[corner ^ 1 << (axis + 1) % 3], box[corner]);
            vec3_subtract(v, box[corner ^ 1 << (axis + 2) % 3], box[corner]);
            vec3_cross(inward, u, v);
            vec3_subtract(u, box[corner ^ 1 << axis], box[corner]);
            vec3_scale(inward, inward, vec3_dot(inward, u) < 0 ? -1 : 1);
            vec3_subtract(u, edges[from], box[corner]);
            double start = vec3_dot(inward, u), rate = vec3_dot(inward, along);
            if (rate > 0)
                enter = fmax(enter, -start / rate);
            else if (rate < 0 || start < 0)
                leave = rate < 0 ? fmin(leave, -start / rate) : -1;
        }
        for (int end = 0; end < 2 && enter <= leave; end++) {
            vec3_add_scaled(point, edges[from], along, end ? leave : enter);
            add_to_footprint(footprint, from_light, point);
        }
    }
}

static struct bounds seen_footprint(const struct frame *frame, const struct frame *from_light) {
    const struct view *view = &frame->view;
    struct bounds all = frame->world->bounds, footprint = bounds_empty();
    double frustum[8][3], box[8][3], slack = 1e-3 * bounds_radius(&all);
    for (int axis = 0; axis < 3; axis++) {
        all.min[axis] -= slack;
        all.max[axis] += slack;
    }
    for (int i = 0; i < 8; i++) {
        double depth = i & 4 ? view->far : view->near, scale = frame_is_perspective(frame) ? depth : 1;
        vec3_add_scaled(frustum[i], view->pose.position, view->back, -depth);
        vec3_add_scaled(frustum[i], frustum[i], view->right, view->window[i & 1] * scale);
        vec3_add_scaled(frustum[i], frustum[i], view->up, view->window[2 + (i >> 1 & 1)] * scale);
        bounds_corner(box[i], &all, i);
    }
    add_clipped_edges(&footprint, from_light, frustum, box);
    add_clipped_edges(&footprint, from_light, box, frustum);
    return footprint;
}

/* A close-up gets a map of its own. It moves in coarse steps, so that it can be kept while the camera turns.
 */
static bool crop_to_seen(struct bounds *shaded, const struct frame *frame, const struct frame *from_light) {
    struct bounds seen = seen_footprint(frame, from_light);
    if (!crop(&seen, shaded))
        return false;
    double whole = fmax(shaded->max[0] - shaded->min[0], shaded->max[1] - shaded->min[1]);
    double side = fmax(seen.max[0] - seen.min[0], seen.max[1] - seen.min[1]);
    if (!(side > 0 && side < whole / 2))
        return true;
    double step = exp2(floor(log2(side))) / 4;
    for (int axis = 0; axis < 2; axis++) {
        seen.min[axis] = (floor(seen.min[axis] / step - 0.25)) * step;
        seen.max[axis] = (ceil(seen.max[axis] / step + 0.25)) * step;
    }
    return crop(shaded, &seen);
}

static void set_window(struct shadow_fit *fit, const struct bounds *shaded, const struct scene_light *light) {
    const struct bounds *focus = &fit->bounds;
    struct view *view = &fit->view;
    double slack = 0.01 * (shaded->max[2] - shaded->min[2] + bounds_radius(focus));
    view->near = shaded->min[2] - slack;
    view->far = shaded->max[2] + slack;
    for (int side = 0; side < 4; side++) {
        view->window[side] = side % 2 ? shaded->max[side / 2] : shaded->min[side / 2];
        fit->all_round |= !is_parallel(light) && fabs(view->window[side]) > WIDEST_WINDOW;
    }
    if (fit->all_round) {
        double center[3];
        bounds_center(center, focus);
        view->far = vec3_distance(center, light->position) + 1.01 * bounds_radius(focus);
        view->near = 0;
    }
    if (light->type != LIGHT_DIRECTIONAL)
        view->near = fmax(view->near, is_parallel(light) ? 0 : NEAREST_SHARE * view->far);
}

bool shadow_fit(struct shadow_fit *fit, const struct frame *frame, const struct scene_light *light) {
    size_t *owners = FRAME_NEW(frame, size_t, frame->world->item_count);
    *fit = (struct shadow_fit){.casters = FRAME_NEW(frame, struct item, frame->world->item_count)};
    if (!owners || !fit->casters)
        return false;
    struct frame from_light = *frame;
    fit->bounds = bounds_empty();
    from_light.output = OUTPUT_SHADOW;
    find_casters(fit, owners, &from_light, light);
    fit->view = from_light.view = view_from(light, &fit->bounds);

    struct bounds shaded = shaded_footprint(fit, owners, &from_light, light);
    if (bounds_is_empty(&shaded) || !crop_to_seen(&shaded, frame, &from_light))
        fit->caster_count = 0;
    else
        set_window(fit, &shaded, light);
    return true;
}
