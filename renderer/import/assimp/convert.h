/* From Assimp's scene to a model. Assimp's own validation refuses point clouds, so every index is checked
 * here. */
#pragma once

#include <assimp/scene.h>

#include "renderer/import/assimp/source.h"
#include "renderer/import/phong.h"

struct named_node {
    const char *name;
    uint32_t index;
};

struct converted_material {
    struct phong phong;
    bool used;
    const struct material *materials[2]; /* without and with vertex colours */
};

struct conversion {
    struct import *import;
    const struct assimp_source *source;
    const struct aiScene *scene;
    const struct aiNode **sources; /* of the model's first nodes; cameras and lights may add more */
    size_t source_count;
    const struct aiNode *targets; /* SOURCE_TARGETS, or NULL */
    struct named_node *names;     /* sorted */
    struct model_skin *skin;      /* the bones of every mesh, one mesh after another */

    struct converted_material *materials; /* one for each of Assimp's, and a plain one */
    struct phong_survey survey;
    const struct image_file **embedded;
};

/* nodes.c */
bool convert_nodes(struct conversion *conversion);
int64_t convert_find_node(const struct conversion *conversion, const char *name); /* or -1 */
void convert_matrix(const struct aiMatrix4x4 *from, double matrix[16]);

/* meshes.c, skins.c, clips.c */
bool convert_meshes(struct conversion *conversion);
bool convert_begin_skin(struct conversion *conversion);
bool convert_bones(struct conversion *conversion, const struct aiMesh *from, struct mesh *mesh,
                   struct arena *arena);
bool convert_clips(struct conversion *conversion);

/* morphs.c. `place` is that of a mesh among its owner's. */
bool convert_targets(struct conversion *conversion, const struct aiNode *owner, unsigned place,
                     struct mesh *mesh, struct arena *arena);
bool convert_weights(struct conversion *conversion, const struct aiNode *source, struct model_node *node);
void convert_morph_channel(struct conversion *conversion, const struct aiMeshMorphAnim *from,
                           double ticks_a_second, struct model_clip *clip);

/* attachments.c: after the meshes. */
bool convert_cameras_and_lights(struct conversion *conversion);

/* materials.c */
bool convert_begin_materials(struct conversion *conversion);
const struct material *convert_material(struct conversion *conversion, unsigned index, bool vertex_colors);
