/* A scene at one moment, flattened: files loaded, animations sampled, skins and morphs applied, and
 * wireframes, grids and normals turned into lines. It lives in an arena and points into the cache, so it ends
 * with the job, unless the cache holds what it used. */
#pragma once

#include "protocol/util/matrix.h"
#include "renderer/library.h"

/* world = linear * vertex + position. The position is a double, and has the mesh's origin folded in, so that
 * the camera's can be taken from it before anything is rounded. */
struct placement {
    double position[3];
    float linear[9];  /* column-major */
    float color[4];   /* multiplies the material's */
    uint32_t part_id; /* its number in the `part` pass, from 1; the primitives of one part share it */
    int32_t instance; /* among the instances of its node, or else of its part; -1 if neither has any */
};

/* A node inside a model. */
struct part {
    const struct model *model; /* NULL for none */
    const struct model_node *node;
};

/* One mesh with one material, in one or more places. */
struct item {
    const struct mesh *mesh;
    const struct mesh *solid; /* its triangles, even if `mesh` is their wireframe; NULL if it has none */
    /* Set for a round shape whose segments are left to us; `mesh` is then a coarse one: draw
     * world_round_mesh's. */
    const struct scene_geometry *round;
    const struct proxy *proxy; /* set if it stands for many parts; `mesh` is then its coarsest level */
    const struct material *material;
    const struct placement *placements;
    size_t placement_count; /* at least 1 */
    struct bounds bounds;   /* holds every placement, perhaps loosely */
    const struct scene_node *node;
    struct part part;
    const struct mesh *framed; /* NULL, or what cameras are fitted to: a cloud without its stray points */
    bool cast_shadow, receive_shadow;
    bool moves;    /* with time */
    bool underlay; /* only a shadow on the floor: whatever else is see-through goes over it */
};

/* A mesh of so many triangles is taken to be curved. */
static inline bool item_is_curved(const struct item *item) {
    return item->round || item->mesh->index_count >= 3 * 128;
}

struct light {
    struct scene_light is; /* in world space unless attached; `is.map` is loaded into `map` */
    const struct image_file *map;
    float range; /* glTF's smooth cut-off; 0 for none */
};

struct sky {
    enum sky_kind kind;
    const struct image_file *images[6];
};

struct world_camera {
    const struct scene_node *node;
    struct part part;
    struct model_camera lens; /* the part's, as its clip leaves it */
    double matrix[16];        /* camera to world */
    double scale;             /* world units to one of the model's */
};

struct world {
    const struct scene *scene;
    struct arena *arena;
    struct cache *cache;
    double time;
    bool animated;        /* another time could look different */
    double animation_end; /* the time after which nothing moves, or ANIMATION_ENDLESS */
    double duration;      /* seconds in the longest clip or keyframe track that plays; 0 if there is none */
    struct item *items;   /* the visible ones, in the order of the document */
    size_t item_count;
    struct light *lights;
    size_t light_count;
    struct sky backdrop, environment; /* `backdrop` is the skybox, if the background is one */
    struct bounds bounds;             /* tight around the items as posed */
    struct bounds subject; /* the same without stray points and shadow catchers, if there is more */
    uint64_t triangles;
    bool has_maps;                /* some item's material has */
    uint32_t last_part_id;        /* hidden parts of models have numbers too */
    struct world_camera *cameras; /* those inside models */
    size_t camera_count;
    const struct world *uncut;    /* as it was before sections cut it, or NULL; cameras are fitted to that */
    const struct world *unmerged; /* as it was before proxies took the place of parts, or NULL */
    const struct mesh *cut_outline; /* lines in world space where sections cut surfaces, or NULL */
};

static inline const struct world *world_unmerged(const struct world *world) {
    return world->unmerged ? world->unmerged : world;
}

bool world_build(struct world *world, const struct scene *scene, double time, struct library *library,
                 struct arena *arena, struct warnings *warnings, struct problem *problem);

/* The coarsest mesh of a round item that strays no more than `error`, in the mesh's own units, from the true
 * shape. Finenesses come from a short ladder, and all share the placements. NULL if memory runs out. */
const struct mesh *world_round_mesh(const struct item *item, double error, struct cache *cache);

void placement_matrix(double out[16], const struct placement *placement);

/* The box around the mesh's own box, in that place. */
struct bounds placement_bounds(const struct placement *placement, const struct mesh *mesh);

/* The names from the model's root down to the part, joined by slashes. NULL if memory runs out. */
const char *part_path(struct part part, struct arena *arena);
