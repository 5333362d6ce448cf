#include "renderer/scene/geometry.h"

#include "renderer/scene/kept.h"
#include "renderer/scene/shapes.h"

/* Multiples of four, so that every fineness has the bounds of the true shape. */
static const int LADDER[] = {8, 12, 16, 20, 24, 32, 40, 48, 64, 96, 128, 192, 256, 384, 512};

/* For a round shape without segments: until a view chooses, and where its facets are shown. */
enum { COARSE_SEGMENTS = 16, SHOWN_SEGMENTS = 24 };

struct shape_mesh {
    struct scene_geometry shape;
    struct mesh mesh;
};

static const void *make_shape(const void *source, const struct digest *key, struct arena *arena) {
    struct shape_mesh *made = ARENA_NEW(arena, struct shape_mesh, 1);
    if (!made || !shape_build(&made->mesh, source, arena))
        return NULL;
    made->shape = *(const struct scene_geometry *)source;
    made->mesh.key = *key;
    return made;
}

static const struct shape_mesh *find_shape(const struct scene_geometry *shape, struct cache *cache) {
    struct digest key = shape_key(shape);
    return kept_find(cache, &key, make_shape, shape);
}

/* Only a mesh that is far from zero for its size gets an origin: neighbours near it keep watertight seams. */
static void set_positions(struct mesh *mesh, const double *positions) {
    struct bounds bounds = bounds_empty();
    for (size_t i = 0; i < mesh->vertex_count; i++)
        bounds_add_point(&bounds, &positions[3 * i]);
    double center[3];
    bounds_center(center, &bounds);
    if (vec3_length(center) > 16 * bounds_radius(&bounds))
        vec3_copy(mesh->origin, center);
    for (size_t i = 0; i < 3 * (size_t)mesh->vertex_count; i++)
        mesh->positions[i] = (float)(positions[i] - mesh->origin[i % 3]);
}

static bool copy_floats(float **copy, const float *values, size_t count, struct arena *arena) {
    *copy = values ? arena_copy(arena, values, count * sizeof *values) : NULL;
    return *copy || !values;
}

static const void *make_inline(const void *context, const struct digest *key, struct arena *arena) {
    const struct scene_mesh *source = context;
    size_t count = source->vertex_count;
    struct mesh *mesh = ARENA_NEW(arena, struct mesh, 1);
    float *positions = ARENA_NEW(arena, float, 3 * count);
    if (!mesh || !positions)
        return NULL;
    *mesh = (struct mesh){.key = *key, .vertex_count = (uint32_t)count, .positions = positions};
    set_positions(mesh, source->positions);
    if (!copy_floats(&mesh->normals, source->normals, 3 * count, arena) ||
        !copy_floats(&mesh->uvs[0], source->uvs, 2 * count, arena) ||
        !copy_floats(&mesh->colors, source->colors, 4 * count, arena) ||
        !mesh_set_indices(mesh, source->mode, source->indices, source->indices ? source->index_count : count,
                          arena))
        return NULL;
    if (mesh->topology == TOPOLOGY_TRIANGLES && !mesh->normals && !mesh_compute_normals(mesh, arena))
        return NULL;
    mesh_compute_bounds(mesh);
    return mesh;
}

/* Facets that can be seen must not change with the view. */
static bool shows_mesh(const struct scene_material *material) {
    return material->wireframe || material->show_normals > 0 || material->shading == SHADING_FLAT;
}

static bool lacks_segments(const struct scene_geometry *shape) {
    return shape_is_round(shape) && !shape->segments[0];
}

static struct scene_geometry settle_segments(const struct scene_geometry *shape,
                                             const struct scene_material *material) {
    if (!lacks_segments(shape))
        return *shape;
    return shape_with_segments(shape, shows_mesh(material) ? SHOWN_SEGMENTS : COARSE_SEGMENTS);
}

uint64_t geometry_primitives(const struct scene_geometry *source, const struct scene_material *material) {
    if (source->type != SHAPE_MESH) {
        struct scene_geometry shape = settle_segments(source, material);
        return shape_primitives(&shape);
    }
    const struct scene_mesh *mesh = source->mesh;
    return mesh_primitive_count(mesh->mode, mesh->indices ? mesh->index_count : mesh->vertex_count);
}

bool geometry_load(struct geometry *geometry, const struct scene_geometry *source,
                   const struct scene_material *material, struct cache *cache) {
    *geometry = (struct geometry){.scale = {1, 1, 1}};
    if (source->type == SHAPE_MESH) {
        struct digest key = digest_derive(&source->mesh->key, "inline mesh", "", 0);
        geometry->mesh = kept_find(cache, &key, make_inline, source->mesh);
        return geometry->mesh != NULL;
    }
    struct scene_geometry shape = settle_segments(source, material);
    /* A volume's thickness is in the mesh's units, so glass keeps its own size. */
    if (material->transmission == 0)
        shape = shape_standardize(&shape, geometry->scale);
    const struct shape_mesh *found = find_shape(&shape, cache);
    if (!found)
        return false;
    geometry->mesh = &found->mesh;
    if (lacks_segments(source) && !shows_mesh(material))
        geometry->round = &found->shape;
    return true;
}

const struct mesh *world_round_mesh(const struct item *item, double error, struct cache *cache) {
    struct scene_geometry shape;
    for (size_t rung = 0; rung < COUNT_OF(LADDER); rung++) {
        shape = shape_with_segments(item->round, LADDER[rung]);
        if (shape_error(&shape) <= error)
            break;
    }
    const struct shape_mesh *found = find_shape(&shape, cache);
    return found ? &found->mesh : NULL;
}
