/* Divides a prim's faces among their materials. Prims that take all their values from the same places, as
 * instances do, share one mesh. */
#include <string.h>

#include "renderer/import/usd/material.h"

/* All that a rigid mesh depends on; its parts follow. It has no padding. */
struct recipe {
    const void *type, *unshared;
    const struct usd_value *values[8];
    struct usd_primvar normals;
    struct usd_shape shape;
};

static const char *const geometry_types[] = {"Mesh", "Points", "BasisCurves"};

static const void *geometry_type(const struct usd_prim *prim) {
    for (size_t i = 0; i < COUNT_OF(geometry_types); i++)
        if (usd_is(prim, geometry_types[i]))
            return geometry_types[i];
    return NULL;
}

bool usd_is_geometry(const struct usd_prim *prim) {
    return geometry_type(prim) || usd_shape_of(prim).kind != 0;
}

static struct recipe recipe_of(const struct usd_prim *prim, bool deformed) {
    static const char *const names[] = {
        "points",      "faceVertexCounts",  "faceVertexIndices", "holeIndices",
        "orientation", "subdivisionScheme", "curveVertexCounts", "wrap"};
    struct recipe recipe = {geometry_type(prim), deformed ? prim : NULL, .normals = usd_normals(prim),
                            .shape = usd_shape_of(prim)};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        recipe.values[i] = usd_get(prim, names[i]);
    return recipe;
}

static void add_part(struct usd_reader *reader, struct buffer *recipe, const struct usd_prim *prim,
                     const struct usd_prim *binder, const struct usd_value *subset) {
    struct usd_part part = {.subset = subset};
    if (usd_dress(reader, &part, prim, usd_bound_material(binder)))
        buffer_append(recipe, &part, sizeof part);
}

/* The last part is the faces that no subset takes. */
static void add_parts(struct usd_reader *reader, struct buffer *recipe, struct usd_prim *prim) {
    for (struct usd_prim *child = usd_is(prim, "Mesh") ? usd_children(prim) : NULL; child;
         child = child->next) {
        const struct usd_value *faces = usd_is(child, "GeomSubset") ? usd_get(child, "indices") : NULL;
        if (usd_count(faces, 1) &&
            strcmp(usd_string(usd_get(child, "elementType"), 0, "face"), "face") == 0 &&
            usd_bound_material(child) != usd_bound_material(prim))
            add_part(reader, recipe, prim, child, faces);
    }
    add_part(reader, recipe, prim, prim, NULL);
}

/* Takes the listed faces that are still free, and returns how many they are. */
static size_t take_faces(const struct usd_geometry *geometry, const struct usd_value *list, bool *taken,
                         uint32_t *faces) {
    const int32_t *indices = usd_ints(geometry->prim->stage->import, list);
    size_t count = 0, listed = !list ? geometry->face_count : indices ? usd_count(list, 1) : 0;
    for (size_t i = 0; i < listed; i++) {
        size_t face = list ? (uint32_t)indices[i] : i;
        if (face >= geometry->face_count) {
            usd_warn(geometry->prim, "has a subset or holes with faces that it lacks");
        } else if (!taken[face]) {
            taken[face] = true;
            faces[count++] = (uint32_t)face;
        }
    }
    return count;
}

static const struct model_mesh *build(struct import *import, const struct usd_geometry *geometry,
                                      const struct usd_part *parts, size_t part_count) {
    struct model_mesh *mesh = IMPORT_KEEP(import, struct model_mesh, 1);
    struct model_primitive *primitives = IMPORT_KEEP(import, struct model_primitive, part_count);
    bool *taken = IMPORT_BORROW(import, bool, geometry->face_count);
    uint32_t *faces = IMPORT_BORROW(import, uint32_t, geometry->face_count);
    if (import->failed)
        return NULL;
    mesh->primitives = primitives;
    const struct usd_value *holes = usd_get(geometry->prim, "holeIndices");
    if (holes)
        take_faces(geometry, holes, taken, faces);
    for (size_t i = 0; i < part_count; i++) {
        struct model_primitive primitive = {.material = parts[i].material};
        size_t count = take_faces(geometry, parts[i].subset, taken, faces);
        if (!usd_primitive_build(&primitive.mesh, geometry, &parts[i], faces, count))
            return NULL;
        if (primitive.mesh.index_count)
            primitives[mesh->primitive_count++] = primitive;
    }
    return mesh;
}

static const struct model_mesh *make(struct usd_reader *reader, struct usd_prim *prim, int32_t node,
                                     const struct buffer *recipe) {
    static const struct model_mesh empty = {0};
    struct usd_geometry geometry;
    if (!usd_geometry_read(&geometry, prim) || !geometry.face_count)
        return &empty;
    if (node >= 0 && !(usd_add_skin(reader, &geometry, node) && usd_add_morphs(reader, &geometry, node)))
        return NULL;
    return build(reader->import, &geometry, (const struct usd_part *)(recipe->data + sizeof(struct recipe)),
                 (recipe->size - sizeof(struct recipe)) / sizeof(struct usd_part));
}

const struct model_mesh *usd_mesh(struct usd_reader *reader, struct usd_prim *prim, int32_t node) {
    bool deformed = usd_is_deformed(prim);
    if (deformed && node < 0)
        usd_warn(prim, "is a prototype, so it is drawn without its skin and its animation");
    struct recipe head = recipe_of(prim, deformed && node >= 0);
    struct buffer recipe = {0};
    buffer_append(&recipe, &head, sizeof head);
    add_parts(reader, &recipe, prim);
    if (recipe.failed)
        import_out_of_memory(reader->import);
    const void **made =
        reader->import->failed ? NULL : usd_made(reader, &reader->meshes, recipe.data, recipe.size);
    if (made && !*made)
        *made = make(reader, prim, deformed ? node : -1, &recipe);
    buffer_destroy(&recipe);
    const struct model_mesh *mesh = made && !reader->import->failed ? *made : NULL;
    return mesh && mesh->primitive_count ? mesh : NULL;
}
