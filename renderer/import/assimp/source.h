/* A file made ready for Assimp, which reads only plain text, rounds every number to a float, and takes many a
 * truncated file for a whole one. */
#pragma once

#include "renderer/import/assimp/mtl.h"

struct assimp_source {
    struct span model;
    struct mtl mtl;   /* outlives the rest, and is destroyed on its own */
    double origin[3]; /* has been subtracted from every vertex */
    struct buffer decoded, rewritten;
};

/* Destroy the source after a failure too. */
bool assimp_source_prepare(struct assimp_source *source, struct import *import);
void assimp_source_destroy(struct assimp_source *source);
