/* An OBJ file's material libraries: gathered into one text for Assimp, and indexed for what Assimp passes
 * over. */
#pragma once

#include "renderer/import/import.h"

struct mtl_material;

struct mtl {
    struct buffer text;
    struct mtl_material *materials; /* sorted by name, once indexed */
    size_t count;
    bool incomplete; /* a library is missing, and has had its warning */
};

/* `names` follows "mtllib": one name with spaces in it, or several names. */
void mtl_add_libraries(struct mtl *mtl, struct import *import, struct span names);

/* Call it after the last library, and before the functions below. */
bool mtl_index(struct mtl *mtl, struct import *import);

bool mtl_defines(const struct mtl *mtl, const char *material);

/* Sets what the options -o and -s say, where that material names the image at `path`. */
void mtl_read_placement(const struct mtl *mtl, const char *material, const char *path, float offset[2],
                        float scale[2]);

void mtl_destroy(struct mtl *mtl);
