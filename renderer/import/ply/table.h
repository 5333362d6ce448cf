/* A PLY file as what it is: tables of numbers, in text or binary, described by a header. */
#pragma once

#include "renderer/import/import.h"

struct ply_type {
    const char *name, *alias;
    size_t size;
    bool is_signed, is_float;
};

struct ply_property {
    struct span name;
    const struct ply_type *type;
    const struct ply_type *length_type; /* NULL unless it is a list */
    double value;                       /* in the current row */
    struct buffer list;                 /* doubles, in the current row */
};

struct ply_element {
    struct span name;
    size_t count; /* no more than the file has room for */
    struct ply_property *properties;
    size_t property_count;
};

enum ply_encoding { PLY_TEXT, PLY_LITTLE_ENDIAN, PLY_BIG_ENDIAN };

struct ply_table {
    struct import *import;
    enum ply_encoding encoding;
    struct span rest;
    struct span texture; /* the name in a "TextureFile" comment; may be empty */
    struct ply_element *elements;
    struct ply_property *properties;
    size_t element_count, property_count;
};

/* Reads the header. Close the table after a failure too. */
bool ply_open(struct ply_table *table, struct import *import, struct span bytes);
void ply_close(struct ply_table *table);

/* Rows must be read in the file's order: all of the first element's, then the second's. */
bool ply_read_row(struct ply_table *table, struct ply_element *element);

/* `names` are alternatives, separated by spaces. NULL if the element has none of them in that form. */
const struct ply_property *ply_find(const struct ply_element *element, const char *names, bool list);
