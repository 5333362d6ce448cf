/* An OBJ file's material libraries. All their memory is the import's. */
#pragma once

#include "renderer/import/phong.h"
#include "renderer/util/table.h"

struct mtl_material {
    uint64_t key; /* the hash of its name */
    struct phong phong;
    const char *paths[PHONG_SLOT_COUNT];
    unsigned unused_maps;                /* a bit for each kind that it has and we do not draw */
    bool used;                           /* so that its images have been looked for */
    const struct material *converted[2]; /* the caller's: without and with vertex colours */
};

struct mtl {
    struct import *import;
    struct table materials, aliases;
    struct mtl_material *last, plain;
    bool any_library, incomplete; /* a library is missing, and has had its warning */
};

void mtl_init(struct mtl *mtl, struct import *import);

/* `names` follows "mtllib": one name with spaces in it, or several names. */
void mtl_add_libraries(struct mtl *mtl, struct span names);

/* The material of that name with its images, or a plain one and a warning. Faces that name none (NULL) get
 * the last that was defined. Call it after the last library. NULL has failed the import. */
struct mtl_material *mtl_use(struct mtl *mtl, const struct span *name);

/* Without quotes or a trailing comment. The "#25" of 3ds Max's "Material #25" is none. */
struct span mtl_bare_name(struct span name);

/* mtl_statements.c: reads one line of a material. */
void mtl_read_statement(struct import *import, struct mtl_material *material, struct span line);
void mtl_warn_unused(struct import *import, const struct mtl_material *material);
