/* Assimp's meshes, and the nodes that hold them. */
#include <string.h>

#include "renderer/import/assimp/convert.h"
#include "renderer/import/surfaces.h"
#include "renderer/import/tidy.h"

/* One of Assimp's meshes may mix points, lines and triangles. */
struct converted {
    struct model_primitive primitives[TOPOLOGY_TRIANGLES];
    size_t count;
    bool is_done;
    const struct aiNode *first_user; /* of the nodes whose first mesh it is */
    const struct model_node *first_node;
};

static bool read_vertices(struct conversion *conversion, const struct aiMesh *from, struct mesh *mesh,
                          struct arena *arena) {
    _Static_assert(sizeof *from->mVertices == sizeof(float[3]), "Assimp's arrays are used in place");
    mesh->vertex_count = from->mNumVertices;
    mesh->positions = (float *)from->mVertices;
    mesh->normals = (float *)from->mNormals;

    /* Beside a texture, vertex colours are masks or baked light more often than paint. */
    const struct material *material = convert_material(conversion, from->mMaterialIndex, false);
    if (!material)
        return false;
    mesh->colors = material->maps[MAP_COLOR].image ? NULL : (float *)from->mColors[0];
    for (int set = 0; set < MESH_UV_SETS && from->mTextureCoords[set]; set++) {
        float *uvs = mesh->uvs[set] = ARENA_NEW(arena, float, 2 * (size_t)mesh->vertex_count);
        if (!uvs)
            return import_out_of_memory(conversion->import);
        for (size_t i = 0; i < mesh->vertex_count; i++) {
            uvs[2 * i] = from->mTextureCoords[set][i].x;
            uvs[2 * i + 1] = 1 - from->mTextureCoords[set][i].y;
        }
    }
    for (const struct map *map = material->maps; map < material->maps + MAP_SLOT_COUNT; map++)
        if (!mesh->uvs[map->uv_set]) /* a set that the mesh lacks is a mistake for its first */
            mesh->uvs[map->uv_set] = mesh->uvs[0];
    return convert_bones(conversion, from, mesh, arena);
}

static bool read_faces(struct import *import, const struct aiMesh *from, struct mesh *mesh,
                       struct arena *arena) {
    if (from->mNumFaces == 0 && mesh->topology == TOPOLOGY_POINTS)
        return import_count_primitives(import, mesh->vertex_count) &&
               (mesh_set_indices(mesh, MODE_POINTS, NULL, mesh->vertex_count, arena) ||
                import_out_of_memory(import));
    size_t count = 0;
    for (unsigned i = 0; i < from->mNumFaces; i++)
        count += from->mFaces[i].mNumIndices == mesh->topology;
    if (!import_count_primitives(import, count))
        return false;
    mesh->indices = ARENA_NEW(arena, uint32_t, count * mesh->topology);
    if (!mesh->indices)
        return import_out_of_memory(import);
    for (unsigned i = 0; count && i < from->mNumFaces; i++) {
        const struct aiFace *face = &from->mFaces[i];
        for (unsigned corner = 0; face->mNumIndices == mesh->topology && corner < face->mNumIndices;
             corner++) {
            if (face->mIndices[corner] >= mesh->vertex_count)
                return import_fail(import, "it has vertex index %u, out of range for its %u vertices",
                                   face->mIndices[corner], mesh->vertex_count);
            mesh->indices[mesh->index_count++] = face->mIndices[corner];
        }
    }
    return true;
}

static bool convert_mesh(struct conversion *conversion, const struct aiNode *owner, unsigned place,
                         struct converted *converted) {
    struct import *import = conversion->import;
    const struct aiMesh *from = conversion->scene->mMeshes[owner->mMeshes[place]];
    converted->is_done = true;
    struct arena arena = {0};
    struct mesh vertices = {0};
    bool ok = from->mVertices && read_vertices(conversion, from, &vertices, &arena) &&
              convert_targets(conversion, owner, place, &vertices, &arena);
    for (enum topology topology = TOPOLOGY_TRIANGLES; ok && topology >= TOPOLOGY_POINTS; topology--) {
        struct mesh mesh = vertices;
        mesh.topology = topology;
        ok = read_faces(import, from, &mesh, &arena) &&
             (!mesh.index_count || tidy_mesh(import, &mesh, &arena));
        if (ok && mesh.index_count)
            converted->primitives[converted->count++] = (struct model_primitive){
                .mesh = mesh,
                .material = convert_material(conversion, from->mMaterialIndex, mesh.colors != NULL)};
    }
    arena_destroy(&arena);
    return !import->failed;
}

static bool have_same_meshes(const struct aiNode *a, const struct aiNode *b) {
    return a && a->mNumMeshes == b->mNumMeshes &&
           memcmp(a->mMeshes, b->mMeshes, a->mNumMeshes * sizeof *a->mMeshes) == 0;
}

static bool attach_meshes(struct conversion *conversion, struct converted *converted, size_t index) {
    struct import *import = conversion->import;
    const struct aiNode *source = conversion->sources[index];
    struct model_node *node = &import->model->nodes[index];
    size_t count = 0;
    for (unsigned i = 0; i < source->mNumMeshes; i++) {
        if (source->mMeshes[i] >= conversion->scene->mNumMeshes)
            return import_fail(import, "the node \"%.80s\" names a mesh that it does not have", node->name);
        struct converted *part = &converted[source->mMeshes[i]];
        if (!part->is_done && !convert_mesh(conversion, source, i, part))
            return false;
        count += part->count;
        if (part->count && part->primitives[0].mesh.influences)
            node->skin = conversion->skin;
    }
    if (count == 0 || !convert_weights(conversion, source, node))
        return !import->failed;
    struct converted *first = &converted[source->mMeshes[0]];
    if (have_same_meshes(first->first_user, source)) {
        node->mesh = first->first_node->mesh;
        return true;
    }
    struct model_mesh *mesh = IMPORT_KEEP(import, struct model_mesh, 1);
    struct model_primitive *primitives = IMPORT_KEEP(import, struct model_primitive, count);
    if (!mesh || !primitives)
        return false;
    *mesh = (struct model_mesh){.primitives = primitives, .primitive_count = count};
    for (unsigned i = 0; i < source->mNumMeshes; i++) {
        const struct converted *part = &converted[source->mMeshes[i]];
        memcpy(primitives, part->primitives, part->count * sizeof *primitives);
        primitives += part->count;
    }
    first->first_user = source;
    first->first_node = node;
    node->mesh = mesh;
    return surfaces_part_sides(import, mesh);
}

bool convert_meshes(struct conversion *conversion) {
    struct import *import = conversion->import;
    struct converted *converted = IMPORT_BORROW(import, struct converted, conversion->scene->mNumMeshes);
    if (!converted)
        return false;
    bool any = false;
    for (size_t i = 0; i < conversion->source_count; i++) {
        if (!attach_meshes(conversion, converted, i))
            return false;
        any = any || import->model->nodes[i].mesh;
    }
    return any || import_fail(import, "it has no mesh to draw");
}
