#include "renderer/scene/pick.h"

#include "protocol/json/json.h"
#include "renderer/scene/bvh.h"
#include "renderer/scene/cutout.h"
#include "renderer/scene/kept.h"

/* Round shapes are picked within this share of their size. */
static const double ROUND_ERROR = 2e-4;

enum { FEW_TRIANGLES = 64 };

struct picker {
    const struct world *world;
    struct ray ray; /* in the world; t is the depth along the view's axis, and `far` comes in with each hit */
    struct pick *pick;
};

static struct ray ray_through(const struct view *view, double u, double v) {
    struct ray ray = {.near = view->near, .far = view->far};
    vec3_copy(ray.origin, view->pose.position);
    vec3_scale(ray.direction, view->back, -1);
    double *moved = view->pose.projection == PROJECTION_PERSPECTIVE ? ray.direction : ray.origin;
    vec3_add_scaled(moved, moved, view->right, view->window[0] * (1 - u) + view->window[1] * u);
    vec3_add_scaled(moved, moved, view->up, view->window[3] * (1 - v) + view->window[2] * v);
    return ray;
}

/* A mesh that is scaled to nothing along one axis is still drawn, so it gets a sliver of thickness. */
static void thicken(double matrix[16]) {
    for (size_t axis = 0; axis < 3; axis++) {
        double normal[3];
        vec3_cross(normal, &matrix[4 * ((axis + 1) % 3)], &matrix[4 * ((axis + 2) % 3)]);
        double area = vec3_normalize(normal, normal);
        if (vec3_length(&matrix[4 * axis]) == 0)
            vec3_scale(&matrix[4 * axis], normal, 1e-6 * sqrt(area));
    }
}

/* Takes the ray into a placement's space, where it keeps its t. `linear` gets the way back. */
static bool localize(struct ray *ray, double linear[16], const struct placement *placement) {
    double inverse[16];
    placement_matrix(linear, placement);
    vec3_set(&linear[12], 0, 0, 0);
    if (mat4_determinant3(linear) == 0)
        thicken(linear);
    if (!mat4_invert(inverse, linear))
        return false;
    vec3_subtract(ray->origin, ray->origin, placement->position);
    mat4_direction(ray->origin, inverse, ray->origin);
    mat4_direction(ray->direction, inverse, ray->direction);
    return true;
}

static void find_normal(double normal[3], const struct mesh *mesh, const struct ray_hit *hit, bool flat) {
    const uint32_t *corners = &mesh->indices[3 * (size_t)hit->triangle];
    vec3_set(normal, 0, 0, 0);
    for (size_t i = 0; i < 3 && mesh->normals && !flat; i++) {
        double at_corner[3];
        vec3_from_floats(at_corner, &mesh->normals[3 * (size_t)corners[i]]);
        vec3_add_scaled(normal, normal, at_corner, hit->weights[i]);
    }
    if (vec3_length(normal) == 0)
        mesh_face_normal(mesh, corners, normal);
    if (!hit->front)
        vec3_scale(normal, normal, -1);
}

static void find_corners(double corners[3][3], const struct mesh *mesh, uint32_t triangle,
                         const struct placement *placement) {
    double matrix[16];
    placement_matrix(matrix, placement);
    for (size_t i = 0; i < 3; i++) {
        vec3_from_floats(corners[i], &mesh->positions[3 * (size_t)mesh->indices[3 * (size_t)triangle + i]]);
        mat4_point(corners[i], matrix, corners[i]);
    }
}

static const void *make_bvh(const void *mesh, const struct digest *key, struct arena *arena) {
    (void)key;
    return bvh_build(mesh, arena);
}

/* NULL where trying every triangle is as good, and that also serves when memory runs out. */
static const struct bvh *find_bvh(const struct mesh *mesh, struct cache *cache) {
    if (mesh->transient || mesh->index_count <= 3 * FEW_TRIANGLES)
        return NULL;
    struct digest key = digest_derive(&mesh->key, "bvh", "", 0);
    return kept_find(cache, &key, make_bvh, mesh);
}

/* False if memory runs out. */
static bool try_placement(struct picker *picker, const struct item *item, size_t index,
                          const struct item **nearest) {
    struct cache *cache = picker->world->cache;
    const struct placement *placement = &item->placements[index];
    struct ray ray = picker->ray;
    double linear[16];
    if (!localize(&ray, linear, placement) || !ray_meets_box(&ray, item->solid->min, item->solid->max))
        return true;
    const struct mesh *mesh =
        item->round ? world_round_mesh(item, ROUND_ERROR * item->solid->max[0], cache) : item->solid;
    if (!mesh)
        return false;
    ray.side = item->material->side;
    const struct bvh *bvh = find_bvh(mesh, cache);
    struct ray_hit hit;
    do {
        if (!bvh_cast(bvh, mesh, &ray, &hit))
            return true;
        ray.near = nextafter(hit.t, INFINITY);
    } while (cutout_discards(item->material, placement, mesh, &hit, cache));

    struct pick *pick = picker->pick;
    *nearest = item;
    picker->ray.far = hit.t;
    pick->instance = placement->instance;
    find_corners(pick->corners, mesh, hit.triangle, placement);
    find_normal(pick->normal, mesh, &hit, item->material->shading == SHADING_FLAT);
    mat4_normal(pick->normal, linear, pick->normal);
    return true;
}

/* Whether the ray's line passes through the sphere around the box, with room for a round shape's bulge. */
static bool may_meet(const struct ray *ray, const struct bounds *box) {
    double centre[3], diagonal[3], across[3];
    for (int i = 0; i < 3; i++) {
        centre[i] = (box->min[i] + box->max[i]) / 2 - ray->origin[i];
        diagonal[i] = box->max[i] - box->min[i];
    }
    vec3_cross(across, centre, ray->direction);
    return vec3_dot(across, across) <=
           0.3 * vec3_dot(diagonal, diagonal) * vec3_dot(ray->direction, ray->direction);
}

bool pick_cast(struct pick *pick, const struct world *world, const struct view *view, double u, double v,
               struct problem *problem) {
    *pick = (struct pick){.instance = -1};
    struct picker picker = {world, ray_through(view, u, v), pick};
    const struct item *nearest = NULL;
    for (size_t i = 0; i < world->item_count; i++) {
        const struct item *item = &world->items[i];
        if (!item->solid || !may_meet(&picker.ray, &item->bounds))
            continue;
        for (size_t k = 0; k < item->placement_count; k++)
            if (!try_placement(&picker, item, k, &nearest))
                return problem_out_of_memory(problem);
    }
    if (!nearest)
        return true;
    pick->node = nearest->node;
    pick->part = nearest->part.node ? part_path(nearest->part, world->arena) : NULL;
    pick->part_index = nearest->part.node ? nearest->part.node - nearest->part.model->nodes : -1;
    pick->distance = picker.ray.far * vec3_length(picker.ray.direction);
    vec3_add_scaled(pick->point, picker.ray.origin, picker.ray.direction, picker.ray.far);
    for (size_t i = 0; nearest->round && i < 3; i++)
        vec3_copy(pick->corners[i], pick->point);
    return pick->part || !nearest->part.node || problem_out_of_memory(problem);
}

static bool add_hit(cJSON *object, const struct pick *pick) {
    return cJSON_AddStringToObject(object, "node", pick->node->path) &&
           json_add(object, "point", cJSON_CreateDoubleArray(pick->point, 3)) &&
           json_add(object, "normal", cJSON_CreateDoubleArray(pick->normal, 3)) &&
           cJSON_AddNumberToObject(object, "distance", pick->distance) &&
           (!pick->part || (cJSON_AddStringToObject(object, "part", pick->part) &&
                            cJSON_AddNumberToObject(object, "partIndex", (double)pick->part_index))) &&
           (pick->instance < 0 || cJSON_AddNumberToObject(object, "instance", (double)pick->instance));
}

static bool add_miss(cJSON *object) {
    return cJSON_AddNullToObject(object, "node") && cJSON_AddNullToObject(object, "point") &&
           cJSON_AddNullToObject(object, "normal") && cJSON_AddNullToObject(object, "distance");
}

cJSON *pick_to_json(const struct pick *pick) {
    cJSON *object = cJSON_CreateObject();
    if (object && (pick->node ? add_hit(object, pick) : add_miss(object)))
        return object;
    cJSON_Delete(object);
    return NULL;
}
