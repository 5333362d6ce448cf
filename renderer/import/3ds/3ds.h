/* What the parts of the 3DS reader share. A file is chunks within chunks, each with a number and a size. */
#pragma once

#include "renderer/import/phong.h"

struct chunk {
    unsigned id;
    struct span content;
};

/* Takes the next chunk. False at the end, and if it is damaged, which fails the import. */
bool threeds_next(struct import *import, struct span *rest, struct chunk *chunk);

/* Takes a name with its NUL. It is in the model, and never NULL. */
const char *threeds_name(struct import *import, struct span *rest);

struct threeds_material {
    const char *name;
    struct phong phong;
    const char *map_paths[PHONG_SLOT_COUNT];
    const char *unused_map; /* the kind of one that cannot be shown, or NULL */
    const struct material *converted;
};

void threeds_read_material(struct import *import, struct span content, struct threeds_material *material);

/* Finds its textures on first use. NULL has failed the import. */
const struct material *threeds_use_material(struct import *import, struct threeds_material *material,
                                            const struct phong_survey *survey);

/* A node of the keyframer, at its first keys. */
struct threeds_node {
    const char *object, *instance; /* its mesh's name; its own, or NULL */
    unsigned id, parent;
    double matrix[16], pivot[3];
    bool hidden, animated;
};

enum { THREEDS_NO_NODE = 0xFFFF };

void threeds_read_node(struct import *import, struct span content, struct threeds_node *node);
