/* Assimp lists the vertices of each bone; a mesh needs the bones of each vertex. */
#include <math.h>

#include "renderer/import/assimp/convert.h"

enum { INFLUENCES = 4 };

bool convert_begin_skin(struct conversion *conversion) {
    struct import *import = conversion->import;
    size_t count = 0;
    for (unsigned i = 0; i < conversion->scene->mNumMeshes; i++)
        count += conversion->scene->mMeshes[i]->mNumBones;
    if (count > UINT16_MAX) {
        warnings_add(&import->model->warnings, "the model has over %d bones, and is drawn without them",
                     UINT16_MAX);
        return true;
    }
    struct model_skin *skin = conversion->skin = IMPORT_KEEP(import, struct model_skin, 1);
    if (!skin)
        return false;
    skin->joints = IMPORT_KEEP(import, uint32_t, count);
    skin->inverse_bind = IMPORT_KEEP(import, float, 16 * count);
    return !import->failed;
}

/* Keeps the strongest influences. */
static void add_influence(struct mesh *mesh, size_t vertex, uint16_t joint, float weight) {
    size_t weakest = vertex * INFLUENCES;
    for (size_t i = weakest; i < (vertex + 1) * INFLUENCES; i++)
        if (mesh->weights[i] < mesh->weights[weakest])
            weakest = i;
    if (isfinite(weight) && weight > mesh->weights[weakest]) {
        mesh->joints[weakest] = joint;
        mesh->weights[weakest] = weight;
    }
}

static void add_bone(struct conversion *conversion, const struct aiBone *bone, struct mesh *mesh) {
    struct model_skin *skin = conversion->skin;
    size_t joint = skin->joint_count++;
    skin->joints[joint] = (uint32_t)convert_find_node(conversion, bone->mName.data);
    double matrix[16];
    convert_matrix(&bone->mOffsetMatrix, matrix);
    for (size_t i = 0; i < 16; i++)
        skin->inverse_bind[16 * joint + i] = (float)matrix[i];
    for (unsigned i = 0; bone->mWeights && i < bone->mNumWeights; i++)
        if (bone->mWeights[i].mVertexId < mesh->vertex_count)
            add_influence(mesh, bone->mWeights[i].mVertexId, (uint16_t)joint, bone->mWeights[i].mWeight);
}

bool convert_bones(struct conversion *conversion, const struct aiMesh *from, struct mesh *mesh,
                   struct arena *arena) {
    if (from->mNumBones == 0 || !conversion->skin)
        return true;
    for (unsigned i = 0; i < from->mNumBones; i++) {
        if (convert_find_node(conversion, from->mBones[i]->mName.data) < 0) {
            warnings_add(&conversion->import->model->warnings,
                         "the bone \"%.80s\" is missing, so its mesh is not posed",
                         from->mBones[i]->mName.data);
            return true;
        }
    }
    size_t total = INFLUENCES * (size_t)mesh->vertex_count;
    mesh->influences = INFLUENCES;
    mesh->joints = ARENA_NEW(arena, uint16_t, total);
    mesh->weights = ARENA_NEW(arena, float, total);
    if (!mesh->joints || !mesh->weights)
        return import_out_of_memory(conversion->import);
    for (size_t i = 0; i < total; i++)
        mesh->joints[i] = (uint16_t)conversion->skin->joint_count;
    for (unsigned i = 0; i < from->mNumBones; i++)
        add_bone(conversion, from->mBones[i], mesh);
    mesh_normalize_weights(mesh);
    return true;
}
