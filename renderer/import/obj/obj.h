/* What the parts of the OBJ reader share.
 *
 * The text is cut into chunks, which are read on all cores, twice: first their vertices, and then, when every
 * vertex is known, their faces. Statements that name things are then followed in the file's order. */
#pragma once

#include "renderer/import/obj/mtl.h"
#include "renderer/import/scanner.h"

#define OBJ_NONE UINT32_MAX

/* The lists that a face's corner has indices into, in the order in which it gives them. */
enum obj_list { OBJ_POSITIONS, OBJ_UVS, OBJ_NORMALS, OBJ_LIST_COUNT };

enum obj_keyword {
    OBJ_V,
    OBJ_VT,
    OBJ_VN,
    OBJ_F,
    OBJ_L,
    OBJ_P,
    OBJ_O,
    OBJ_G,
    OBJ_USEMTL,
    OBJ_MTLLIB,
    OBJ_FREE_FORM,
    OBJ_COMMENT,
    OBJ_OTHER,
};

struct obj_statement {
    enum obj_keyword keyword;
    struct span rest;     /* after the keyword; it may last only until the next statement is scanned */
    const uint8_t *start; /* in the file */
};

/* Primitives of one topology, or a statement that names something. */
struct obj_run {
    enum obj_keyword keyword; /* OBJ_F for primitives */
    enum topology topology;
    size_t first, size; /* in bytes, of the chunk's `corners` or `names` */
};

/* ZBrush's colours, for the vertices before them. */
struct obj_paint {
    size_t vertices_before;
    struct span digits;
};

enum obj_fault { OBJ_SOUND, OBJ_BAD_NUMBER, OBJ_BAD_INDEX, OBJ_INDEX_OUT_OF_RANGE };

struct obj_chunk {
    struct span text;
    struct buffer joined; /* the statement in hand, if backslashes continue it */

    struct buffer lists[OBJ_LIST_COUNT]; /* floats */
    struct buffer colors;                /* three floats for each vertex up to the last that has any */
    struct buffer paints;
    size_t firsts[OBJ_LIST_COUNT]; /* how many of each the chunks before it have */
    size_t most_primitives;        /* no fewer than it has */
    bool has_more;                 /* than vertices */

    struct buffer corners; /* obj.corner_width indices for each corner of each primitive */
    struct buffer runs, names;
    bool has_stray_index; /* of a UV or a normal, outside a list that the file has */

    enum obj_fault fault;
    const uint8_t *fault_place;
    char fault_word[64];
};

struct obj {
    struct import *import;
    struct span text;
    struct obj_chunk *chunks;
    size_t chunk_count;
    double origin[3];
    struct arena arena; /* of the next two, which end before the meshes are tidied */
    float *lists[OBJ_LIST_COUNT];
    float *colors; /* NULL, or sRGB with four floats for each position; the fourth is 0 where there is none */
    size_t counts[OBJ_LIST_COUNT];
    size_t corner_width; /* 1 if there are only positions, and otherwise OBJ_LIST_COUNT */
    struct mtl mtl;
};

/* statements.c */
bool obj_scan_statement(struct span *text, struct buffer *joined, struct obj_statement *statement);
struct span obj_without_comment(struct span text);
bool obj_set_fault(struct obj_chunk *chunk, enum obj_fault fault, const struct obj_statement *statement,
                   struct span rest); /* returns false */
bool obj_report_faults(const struct obj *obj);
bool obj_check_ending(const struct obj *obj);

/* vertices.c, faces.c */
bool obj_read_vertices(struct obj *obj);
bool obj_read_faces(struct obj *obj);

/* groups.c: makes the nodes. Frees the chunks' corners and the lists as soon as it can. */
bool obj_make_groups(struct obj *obj);
