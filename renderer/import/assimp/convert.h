/* From Assimp's scene to a model. Assimp's own validation refuses point clouds, so every index is checked
 * here. */
#pragma once

#include <assimp/scene.h>

#include "renderer/import/assimp/mtl.h"

struct named_node {
    const char *name;
    uint32_t index;
};

struct conversion {
    struct import *import;
    const struct aiScene *scene;
    const double *origin;
    const struct mtl *mtl;         /* empty but for an OBJ file */
    const struct aiNode **sources; /* of each of the model's nodes */
    struct named_node *names;      /* sorted */
    struct model_skin *skin;       /* the bones of every mesh, one mesh after another */

    struct material **materials; /* two for each of Assimp's: the second is for meshes with vertex colours */
    const struct image_file **embedded;
    bool all_black, all_glowing;
};

/* nodes.c */
bool convert_nodes(struct conversion *conversion);
int64_t convert_find_node(const struct conversion *conversion, const struct aiString *name); /* or -1 */
void convert_matrix(const struct aiMatrix4x4 *from, double matrix[16]);

/* meshes.c, skins.c, clips.c */
bool convert_meshes(struct conversion *conversion);
bool convert_begin_skin(struct conversion *conversion);
bool convert_bones(struct conversion *conversion, const struct aiMesh *from, struct mesh *mesh,
                   struct arena *arena);
bool convert_clips(struct conversion *conversion);

/* materials.c */
bool convert_begin_materials(struct conversion *conversion);
const struct material *convert_material(struct conversion *conversion, unsigned index, bool vertex_colors);
