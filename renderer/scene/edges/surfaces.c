#include "renderer/scene/edges/surfaces.h"

#include "renderer/scene/edges/posed.h"
#include "renderer/scene/kept.h"
#include "renderer/scene/topology/groups.h"

/* In pixels across. A smaller thing would be all line. */
#define SMALLEST_SURFACE 3

/* The same where proxies stand for parts, whose lines would cost several times as much as the rest. */
#define SMALLEST_AMONG_PROXIES 24

/* A round shape's silhouette strays by at most this many pixels, and this share of its radius. The second
 * keeps a cylinder's facets from turning by as much as ROUND_CREASE. */
#define ROUND_ERROR_PIXELS 0.15
#define COARSEST_ROUND_ERROR 0.03
#define ROUND_CREASE 24
enum { ROUND_LEVELS = 12 };

/* Exporters cut a mesh into parts with about this many vertices, for the sake of 16-bit indices. */
enum { FULL_MESH_VERTICES = 60000, FULL_MESH_LIMIT = 65536 };

struct lister {
    const struct world *world;
    const struct pen *pen;
    struct arena *arena;
    struct buffer *selections;
    double smallest;
};

/* Meshes that are joined before their edges are found. */
struct surface {
    struct mesh_list list, at_rest;
    bool posed; /* the two lists differ */
    const struct item *first;
    struct surface_look look;
    double angle;
    const struct features *features[ROUND_LEVELS]; /* found when they are first needed */
};

static const void *make_features(const void *source, const struct digest *key, struct arena *arena) {
    (void)key;
    const struct surface *surface = source;
    return features_build(surface->posed ? &surface->at_rest : &surface->list, surface->angle, surface->posed,
                          arena);
}

/* `radius` is in pixels. */
static const struct features *find_features(const struct lister *lister, struct surface *surface,
                                            double radius) {
    const struct item *first = surface->first;
    double wanted = log2(COARSEST_ROUND_ERROR * radius / ROUND_ERROR_PIXELS);
    int level = first->round ? (int)fmin(fmax(ceil(wanted), 0), ROUND_LEVELS - 1) : 0;
    if (surface->features[level])
        return surface->features[level];
    struct cache *cache = lister->world->cache;
    if (first->round) {
        surface->list.meshes[0] =
            world_round_mesh(first, ldexp(COARSEST_ROUND_ERROR * first->mesh->max[0], -level), cache);
        if (!surface->list.meshes[0])
            return NULL;
    }
    const struct mesh_list *source = surface->posed ? &surface->at_rest : &surface->list;
    struct digest key = mesh_list_key(source, surface->posed ? "posable edges" : "edges of a surface",
                                      &surface->angle, sizeof surface->angle);
    const struct features *found = kept_find(cache, &key, make_features, surface);
    if (found && surface->posed)
        found = features_pose(found, &surface->list, surface->angle, lister->arena);
    return surface->features[level] = found;
}

/* The radius in pixels of a sphere around it, or 0 if that is out of the picture. */
static double measure(const struct pen *pen, const struct bounds *box, const struct placement *placement) {
    double matrix[16], middle[3];
    pen_matrix(pen, matrix, placement);
    double radius = 0;
    for (size_t axis = 0; axis < 3; axis++)
        radius += vec3_length(&matrix[4 * axis]) * (box->max[axis] - box->min[axis]) / 2;
    bounds_center(middle, box);
    mat4_point(middle, matrix, middle);
    float center[3];
    vec3_to_floats(center, middle);
    if (!pen_reaches(pen, center, (float)radius))
        return 0;
    /* The sum is three times the half side of a cube. */
    radius /= 3;
    center[2] += (float)radius;
    return radius > 0 ? radius / pen_pixel_at(pen, center) : 0;
}

static bool has_edges(const struct item *item) {
    const struct material *material = item->material;
    return item_is_surface(item) && !item->underlay && material->blend == BLEND_NORMAL &&
           (material->alpha_mode == ALPHA_OPAQUE || material->color[3] > 0);
}

static void add_mesh(struct surface *surface, const struct item *item) {
    const struct material *material = item->material;
    const struct image_file *image = material->maps[MAP_COLOR].image;
    bool blends = material->alpha_mode == ALPHA_BLEND || material->alpha_mode == ALPHA_AUTO;
    bool masks = material->alpha_mode != ALPHA_OPAQUE && material->alpha_mode != ALPHA_AUTO;
    struct surface_look *look = &surface->look;
    look->side = !surface->first || look->side == material->side ? material->side : SIDE_BOTH;
    look->see_through |=
        material->transmission > 0 || (blends && material->color[3] * item->placements->color[3] < 1);
    look->cut_out |= material->maps[MAP_OPACITY].image ||
                     (image && image->has_alpha && (masks || material->alpha_cutoff > 0));
    surface->first = surface->first ? surface->first : item;
    surface->list.meshes[surface->list.count++] = item->mesh;
    surface->at_rest.meshes[surface->at_rest.count++] = item_mesh_at_rest(item);
    surface->posed |= item_mesh_at_rest(item) != item->mesh;
}

static const struct mesh *stated_edges(const struct item *item) {
    const struct mesh *lines = item->part.node && item->part.node->mesh ? item->part.node->mesh->edges : NULL;
    return lines && lines->index_count ? lines : NULL;
}

static bool is_smooth_all_over(const struct scene_geometry *shape) {
    return shape->type == SHAPE_SPHERE || shape->type == SHAPE_TORUS;
}

/* A quick test, which is right whenever it says yes. */
static bool is_tiny(const struct lister *lister, struct group group) {
    const struct view *view = lister->pen->view;
    struct bounds all = group.items->bounds;
    for (size_t i = 1; i < group.count; i++)
        bounds_add(&all, &group.items[i].bounds);
    const float nearest[3] = {0, 0, (float)bounds_reach(&all, view->pose.position, view->back)};
    return 2 * bounds_radius(&all) < lister->smallest * pen_pixel_at(lister->pen, nearest);
}

static bool list_surface(const struct lister *lister, struct group group) {
    struct surface surface = {.list.meshes = ARENA_NEW(lister->arena, const struct mesh *, group.count + 1),
                              .at_rest.meshes = ARENA_NEW(lister->arena, const struct mesh *, group.count),
                              .angle = lister->world->scene->edges.angle};
    if (!surface.list.meshes || !surface.at_rest.meshes)
        return false;
    for (size_t i = 0; i < group.count; i++)
        if (has_edges(&group.items[i]))
            add_mesh(&surface, &group.items[i]);
    const struct item *first = surface.first;
    if (!first)
        return true;
    struct bounds box = mesh_list_bounds(&surface.list);
    if (stated_edges(first) && !surface.posed)
        surface.list.meshes[surface.list.count++] = stated_edges(first);
    if (first->round)
        surface.angle = is_smooth_all_over(first->round) ? 180 : fmax(surface.angle, ROUND_CREASE);
    for (const struct placement *at = first->placements; at < first->placements + first->placement_count;
         at++) {
        double radius = measure(lister->pen, &box, at);
        if (!(2 * radius >= lister->smallest))
            continue;
        struct selection selection = {find_features(lister, &surface, radius), at, surface.look, 0, 0};
        if (!selection.features)
            return false;
        selection.cluster_count = selection.features->cluster_count;
        if (!buffer_append(lister->selections, &selection, sizeof selection))
            return false;
    }
    return true;
}

static bool continues_in(const struct item *item, const struct item *next) {
    return item->mesh->vertex_count >= FULL_MESH_VERTICES && item->mesh->vertex_count <= FULL_MESH_LIMIT &&
           item->material == next->material && !stated_edges(item);
}

/* A part, with those into which an exporter has let it overflow. */
static struct group first_surface(struct group space) {
    struct group surface = group_first_part(space);
    while (surface.count < space.count &&
           continues_in(&space.items[surface.count - 1], &space.items[surface.count]))
        surface.count += group_first_part(group_after(space, surface.count)).count;
    return surface;
}

bool surfaces_list(struct buffer *selections, const struct world *world, const struct pen *pen,
                   struct arena *arena) {
    const double smallest = world->unmerged ? SMALLEST_AMONG_PROXIES : SMALLEST_SURFACE;
    /* A cut world's edges are those of the whole, clipped, so that they too are found only once. */
    world = world->uncut ? world->uncut : world_unmerged(world);
    const struct lister lister = {world, pen, arena, selections, smallest};
    for (struct group rest = {world->items, world->item_count}; rest.count;) {
        struct group space = group_in_one_space(rest.items, rest.count);
        rest = group_after(rest, space.count);
        while (space.count) {
            struct group surface = first_surface(space);
            if (!is_tiny(&lister, surface) && !list_surface(&lister, surface))
                return false;
            space = group_after(space, surface.count);
        }
    }
    return true;
}
