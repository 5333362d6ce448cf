/* The records of an FBX file, text or binary, without their arrays. */
#pragma once

#include "renderer/import/import.h"

struct fbx_value {
    struct span text; /* a string, in the file's own bytes */
    double number;
    int64_t id;
};

struct fbx_record {
    unsigned depth; /* 0 at the top */
    struct span name;
    struct fbx_value values[5]; /* its first ones; the rest are zero */
};

typedef void fbx_visitor(void *context, const struct fbx_record *record);

bool fbx_is_binary(struct span bytes);

/* Visits the records in the file's order. Fails for a text file that is truncated, and for too deep a
 * nesting. What else is wrong with a file is left for Assimp to say. */
bool fbx_walk(struct import *import, struct span bytes, fbx_visitor *visit, void *context);
