/* The part of a rig that bends meshes: morph targets, then skins. */
#include <stdlib.h>
#include <string.h>

#include "protocol/util/matrix.h"
#include "renderer/scene/kept.h"
#include "renderer/scene/rig.h"

bool rig_skins(const struct model_node *node, const struct mesh *mesh) {
    return node->skin && node->skin->joint_count && mesh->influences;
}

struct deformation {
    const struct mesh *mesh;
    const double *weights; /* one for each of the mesh's targets */
    double (*joints)[16];  /* NULL, or from the mesh's positions to offsets from `origin` */
    size_t joint_count;
    double origin[3];
};

/* What a deformation changes of a mesh. */
struct deformed {
    float *positions, *normals, *tangents;
    float min[3], max[3];
};

static void add_displacements(float *values, size_t stride, const float *displacements, size_t count,
                              float weight) {
    if (!values || !displacements || weight == 0)
        return;
    for (size_t vertex = 0; vertex < count; vertex++)
        for (size_t i = 0; i < 3; i++)
            values[stride * vertex + i] += weight * displacements[3 * vertex + i];
}

static void morph(struct mesh *mesh, const double *weights) {
    for (size_t i = 0; i < mesh->target_count; i++) {
        const struct morph_target *target = &mesh->targets[i];
        add_displacements(mesh->positions, 3, target->positions, mesh->vertex_count, (float)weights[i]);
        add_displacements(mesh->normals, 3, target->normals, mesh->vertex_count, (float)weights[i]);
        add_displacements(mesh->tangents, 4, target->tangents, mesh->vertex_count, (float)weights[i]);
    }
}

static void blend_joints(double out[16], const struct deformation *deformation, size_t vertex) {
    const struct mesh *mesh = deformation->mesh;
    const uint16_t *joints = &mesh->joints[vertex * mesh->influences];
    const float *weights = &mesh->weights[vertex * mesh->influences];
    memset(out, 0, 16 * sizeof *out);
    for (size_t i = 0; i < mesh->influences; i++) {
        if (weights[i] == 0)
            continue;
        const double *joint = deformation->joints[joints[i]];
        for (size_t k = 0; k < 16; k++)
            out[k] += weights[i] * joint[k];
    }
}

static void transform(float value[3], const double matrix[16],
                      void (*apply)(double out[3], const double m[16], const double v[3])) {
    double wide[3];
    vec3_from_floats(wide, value);
    apply(wide, matrix, wide);
    vec3_to_floats(value, wide);
}

static void skin(struct mesh *mesh, const struct deformation *deformation) {
    for (size_t i = 0; i < mesh->vertex_count; i++) {
        double matrix[16];
        blend_joints(matrix, deformation, i);
        transform(&mesh->positions[3 * i], matrix, mat4_point);
        if (mesh->normals)
            transform(&mesh->normals[3 * i], matrix, mat4_normal);
        if (mesh->tangents)
            transform(&mesh->tangents[4 * i], matrix, mat4_direction);
    }
}

static bool make_own(float **values, size_t count, struct arena *arena) {
    if (!*values)
        return true;
    *values = arena_copy(arena, *values, count * sizeof **values);
    return *values != NULL;
}

static const void *make_deformed(const void *source, const struct digest *key, struct arena *arena) {
    (void)key;
    const struct deformation *deformation = source;
    struct mesh mesh = *deformation->mesh;
    size_t count = mesh.vertex_count;
    struct deformed *deformed = ARENA_NEW(arena, struct deformed, 1);
    if (!deformed || !make_own(&mesh.positions, 3 * count, arena) ||
        !make_own(&mesh.normals, 3 * count, arena) || !make_own(&mesh.tangents, 4 * count, arena))
        return NULL;
    morph(&mesh, deformation->weights);
    if (deformation->joints)
        skin(&mesh, deformation);
    mesh_compute_bounds(&mesh);
    *deformed =
        (struct deformed){.positions = mesh.positions, .normals = mesh.normals, .tangents = mesh.tangents};
    memcpy(deformed->min, mesh.min, sizeof mesh.min);
    memcpy(deformed->max, mesh.max, sizeof mesh.max);
    return deformed;
}

/* The result's origin is where the first vertex's first joint takes the mesh's, so it is never far off. */
static bool set_joints(struct deformation *deformation, const struct rig *rig,
                       const struct model_skin *skin) {
    double(*joints)[16] = malloc(skin->joint_count * sizeof *joints);
    if (!joints)
        return false;
    for (size_t i = 0; i < skin->joint_count; i++) {
        mat4_from_floats(joints[i], &skin->inverse_bind[16 * i]);
        mat4_multiply(joints[i], rig->nodes[skin->joints[i]].matrix, joints[i]);
        mat4_point(&joints[i][12], joints[i], deformation->mesh->origin);
    }
    vec3_copy(deformation->origin, &joints[deformation->mesh->joints[0]][12]);
    for (size_t i = 0; i < skin->joint_count; i++)
        vec3_subtract(&joints[i][12], &joints[i][12], deformation->origin);
    deformation->joints = joints;
    deformation->joint_count = skin->joint_count;
    return true;
}

static struct digest deformation_key(const struct deformation *deformation) {
    const struct mesh *mesh = deformation->mesh;
    struct digest key =
        digest_derive(&mesh->key, "morphed", deformation->weights, mesh->target_count * sizeof(double));
    if (!deformation->joints)
        return key;
    return digest_derive(&key, "skinned", deformation->joints,
                         deformation->joint_count * sizeof *deformation->joints);
}

static const struct mesh *apply(const struct deformation *deformation, bool keep, struct cache *cache,
                                struct arena *arena) {
    struct digest key = deformation_key(deformation);
    const struct deformed *deformed =
        keep ? kept_find(cache, &key, make_deformed, deformation) : make_deformed(deformation, &key, arena);
    struct mesh *mesh = arena_copy(arena, deformation->mesh, sizeof *mesh);
    if (!deformed || !mesh)
        return NULL;
    mesh->key = digest_derive(&key, "mesh", deformation->origin, sizeof deformation->origin);
    mesh->transient = !keep;
    mesh->positions = deformed->positions;
    mesh->normals = deformed->normals;
    mesh->tangents = deformed->tangents;
    mesh->influences = mesh->target_count = 0;
    vec3_copy(mesh->origin, deformation->origin);
    memcpy(mesh->min, deformed->min, sizeof mesh->min);
    memcpy(mesh->max, deformed->max, sizeof mesh->max);
    return mesh;
}

static bool morphs(const struct mesh *mesh, const double *weights) {
    for (size_t i = 0; i < mesh->target_count; i++)
        if (weights[i] != 0)
            return true;
    return false;
}

const struct mesh *rig_deform(const struct rig *rig, uint32_t node, const struct mesh *mesh,
                              struct cache *cache, struct arena *arena) {
    const struct model_node *owner = &rig->model->nodes[node];
    struct deformation deformation = {.mesh = mesh, .weights = rig->nodes[node].weights};
    bool skinned = rig_skins(owner, mesh);
    if (!skinned && !morphs(mesh, deformation.weights))
        return mesh;
    vec3_copy(deformation.origin, mesh->origin);
    if (skinned && !set_joints(&deformation, rig, owner->skin))
        return NULL;
    const struct mesh *result = apply(&deformation, rig->at_rest, cache, arena);
    free(deformation.joints);
    return result;
}
