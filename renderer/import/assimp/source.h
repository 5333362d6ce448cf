/* A file made ready for Assimp, which takes many a truncated file for a whole one, follows a cycle of nodes
 * until the stack ends, and passes over some of what a file says. */
#pragma once

#include "renderer/import/import.h"
#include "renderer/util/table.h"

/* What stands for the file name of a COLLADA image that has none. The image's id follows it. */
#define SOURCE_EMPTY_IMAGE "(empty)"

/* The node that holds a COLLADA file's morph targets. Each is in a child, named so with its number after it.
 */
#define SOURCE_TARGETS "(targets)"

struct assimp_source {
    struct span model;
    struct buffer decoded, rewritten;
    struct table hidden;  /* COLLADA's nodes, as source_entry by the hash of their id or name */
    struct table weights; /* FBX's blend shapes at rest, as source_entry by the hash of their name */
    struct table morphs;  /* COLLADA's, as source_morph by the hash of their base geometry's id */
};

struct source_entry {
    uint64_t key;
    float value;
};

struct source_morph {
    uint64_t key;
    unsigned first, count; /* of the targets' nodes */
    const float *weights;
    bool relative; /* its targets are displacements already */
};

/* Destroy the source after a failure too. Its tables last as long as the import. */
bool assimp_source_prepare(struct assimp_source *source, struct import *import);
void assimp_source_destroy(struct assimp_source *source);

/* collada.c, fbx.c */
bool source_prepare_collada(struct assimp_source *source, struct import *import);
bool source_prepare_fbx(struct assimp_source *source, struct import *import);

/* Which node holds which, in a file where several may hold one. Nodes are numbered from 0. */
struct source_link {
    uint32_t parent, child;
};

/* Refuses a cycle, and a tree that is past a limit once it is unfolded. Sorts the links. */
bool source_check_hierarchy(struct import *import, struct buffer *links, size_t node_count);
