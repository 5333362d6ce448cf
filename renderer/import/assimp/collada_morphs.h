/* Assimp refuses a COLLADA file that has a <morph>. So the copy has none: what named one names its base
 * geometry, and its targets are placed under a node of their own, which the model leaves out. */
#pragma once

#include "renderer/import/assimp/source.h"
#include "renderer/import/assimp/tags.h"

struct collada_morphs {
    struct import *import;
    struct assimp_source *source;
    struct table controllers;
    struct buffer nodes; /* of the targets */
    unsigned target_count;
    bool inside;
    struct span controller, base, targets, weights; /* of the one in hand */
    bool relative;
};

void collada_morphs_init(struct collada_morphs *morphs, struct import *import, struct assimp_source *source);

/* For each tag of a first pass over the file. */
void collada_morphs_note(struct collada_morphs *morphs, const struct tag *tag);

/* For each tag of the second. Returns whether it has dealt with the tag. */
bool collada_morphs_copy(struct collada_morphs *morphs, const struct tag *tag);
