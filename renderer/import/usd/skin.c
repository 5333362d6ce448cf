/* Binds a mesh to its skeleton. */
#include <string.h>

#include "protocol/util/matrix.h"
#include "renderer/import/usd/geometry.h"

/* As for glTF. The weakest of any more are dropped. */
enum { MOST_INFLUENCES = 16 };

/* Joint indices or weights: `size` of them for each point, or for all points at once. */
struct influences {
    struct usd_primvar primvar;
    size_t size;
    bool constant;
};

bool usd_is_deformed(const struct usd_prim *prim) {
    struct usd_attribute points = usd_attribute(prim, "points");
    return usd_varies(&points) || usd_get(prim, "skel:blendShapes") ||
           (usd_primvar(prim, "skel:jointIndices").values && usd_skeleton_of(prim));
}

static bool read_influences(struct influences *influences, const struct usd_geometry *geometry,
                            const char *name) {
    influences->primvar = usd_primvar(geometry->prim, name + strlen("primvars:"));
    size_t count = usd_count(influences->primvar.values, 1);
    double size = usd_number(usd_metadata(geometry->prim, name, USD_ELEMENT_SIZE), 0, 1);
    influences->constant = influences->primvar.interpolation == USD_CONSTANT &&
                           (double)count != size * (double)geometry->point_count;
    influences->size = influences->constant ? count : size >= 1 && size <= (double)count ? (size_t)size : 0;
    return influences->size && (influences->constant || influences->primvar.indices ||
                                count / influences->size >= geometry->point_count);
}

static double influence_at(const struct influences *influences, size_t point, size_t place) {
    double element = influences->constant ? 0 : usd_number(influences->primvar.indices, point, (double)point);
    if (element < 0 || element > UINT32_MAX)
        return 0;
    return usd_number(influences->primvar.values, (size_t)element * influences->size + place, 0);
}

static void add_influence(uint16_t *joints, float *weights, size_t count, uint16_t joint, float weight) {
    size_t weakest = 0;
    for (size_t i = 1; i < count; i++)
        weakest = weights[i] < weights[weakest] ? i : weakest;
    if (weight > weights[weakest]) {
        joints[weakest] = joint;
        weights[weakest] = weight;
    }
}

static bool set_influences(struct usd_geometry *geometry, const struct influences *indices,
                           const struct influences *strengths, size_t joint_count) {
    struct import *import = geometry->prim->stage->import;
    size_t count = indices->size < MOST_INFLUENCES ? indices->size : MOST_INFLUENCES;
    uint16_t *joints = IMPORT_BORROW(import, uint16_t, count * geometry->point_count);
    float *weights = IMPORT_BORROW(import, float, count * geometry->point_count);
    for (size_t point = 0; joints && weights && point < geometry->point_count; point++) {
        for (size_t i = 0; i < indices->size; i++) {
            double joint = influence_at(indices, point, i);
            float weight = usd_float(influence_at(strengths, point, i));
            if (!(weight > 0))
                continue;
            if (joint < 0 || joint >= (double)joint_count || joint > UINT16_MAX)
                return usd_fail(geometry->prim, "has the joint index %g, out of range for its %zu joints",
                                joint, joint_count);
            add_influence(&joints[point * count], &weights[point * count], count, (uint16_t)joint, weight);
        }
    }
    geometry->influences = (unsigned)count;
    geometry->joints = joints;
    geometry->weights = weights;
    return !import->failed;
}

/* `names` are the joints that the mesh's indices count, which may be fewer than the skeleton's. */
static const struct model_skin *make_skin(struct usd_reader *reader, const struct usd_prim *prim,
                                          struct usd_prim *skeleton, const struct usd_value *names) {
    struct import *import = reader->import;
    struct model_skin *skin = IMPORT_KEEP(import, struct model_skin, 1);
    int32_t first = usd_joint_nodes(reader, skeleton);
    if (!skin || first < 0)
        return NULL;
    *skin = (struct model_skin){IMPORT_KEEP(import, uint32_t, names->count),
                                IMPORT_KEEP(import, float, 16 * names->count), names->count};
    const struct usd_value *joints = usd_get(skeleton, "joints");
    struct usd_blend binds = {.from = usd_get(skeleton, "bindTransforms")};
    double placed[16], matrix[16];
    mat4_identity(placed);
    usd_blend_numbers(&(struct usd_blend){.from = usd_primvar(prim, "skel:geomBindTransform").values}, 0, 16,
                      placed);
    for (size_t i = 0; i < names->count && !import->failed; i++) {
        ptrdiff_t joint = names == joints
                              ? (ptrdiff_t)i
                              : usd_position(reader, joints, names->strings[i], strlen(names->strings[i]));
        if (joint < 0 || !usd_blend_numbers(&binds, (size_t)joint, 16, matrix) ||
            !mat4_invert(matrix, matrix))
            mat4_identity(matrix);
        mat4_multiply(matrix, matrix, placed);
        skin->joints[i] = (uint32_t)(joint < 0 ? usd_node_of(reader, skeleton) : first + joint);
        for (size_t k = 0; k < 16; k++)
            skin->inverse_bind[16 * i + k] = usd_float(matrix[k]);
    }
    return import->failed ? NULL : skin;
}

static const struct usd_value *joint_names(const struct usd_prim *prim, const struct usd_prim *skeleton) {
    for (; prim; prim = prim->parent)
        if (usd_string_count(usd_get(prim, "skel:joints")))
            return usd_get(prim, "skel:joints");
    return usd_get(skeleton, "joints");
}

bool usd_add_skin(struct usd_reader *reader, struct usd_geometry *geometry, int32_t node) {
    const struct usd_prim *prim = geometry->prim;
    struct usd_prim *skeleton = usd_skeleton_of(prim);
    if (!skeleton || !usd_string_count(usd_get(skeleton, "joints")) ||
        !usd_primvar(prim, "skel:jointIndices").values)
        return true;
    struct influences indices, weights;
    if (!read_influences(&indices, geometry, "primvars:skel:jointIndices") ||
        !read_influences(&weights, geometry, "primvars:skel:jointWeights") || indices.size != weights.size) {
        usd_warn(prim,
                 "has too few joint indices or weights for its points, so it is drawn without its skin");
        return true;
    }
    const struct usd_value *names = joint_names(prim, skeleton);
    const struct model_skin *skin = make_skin(reader, prim, skeleton, names);
    node_list_at(&reader->nodes, node)->skin = skin;
    return skin && set_influences(geometry, &indices, &weights, names->count);
}
