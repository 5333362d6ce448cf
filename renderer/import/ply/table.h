/* A PLY file as what it is: tables of numbers, in text or binary, described by a header. */
#pragma once

#include <string.h>

#include "renderer/import/import.h"

/* A scan's atlas has a few dozen pages at most. */
enum { PLY_MOST_TEXTURES = 255 };

struct ply_type {
    const char *name, *alias;
    size_t size;
    bool is_signed, is_float;
};

struct ply_property {
    struct span name;
    const struct ply_type *type;
    const struct ply_type *length_type; /* NULL unless it is a list */
    size_t offset;                      /* in a binary row without lists */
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
    struct span textures[PLY_MOST_TEXTURES]; /* the names in "TextureFile" comments */
    struct ply_element *elements;
    struct ply_property *properties;
    size_t element_count, property_count, texture_count;
};

/* Reads the header. Close the table after a failure too. */
bool ply_open(struct ply_table *table, struct import *import, struct span bytes);
void ply_close(struct ply_table *table);

/* Rows must be read in the file's order: all of the first element's, then the second's. */
bool ply_read_row(struct ply_table *table, struct ply_element *element);

/* If the element's rows are binary and of one size, takes them all. Otherwise `rows` is set to NULL. Fails if
 * the file is too short for them. */
bool ply_take_rows(struct ply_table *table, struct ply_element *element, const uint8_t **rows,
                   size_t *row_size);

static inline double ply_decode(const struct ply_type *type, enum ply_encoding encoding,
                                const uint8_t *bytes) {
    bool swaps = (encoding == PLY_BIG_ENDIAN) != (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__);
    union {
        uint16_t bits16;
        uint32_t bits32;
        uint64_t bits64;
        float narrow;
        double wide;
    } value;
    switch (type->size) {
    case 1:
        return type->is_signed ? (int8_t)*bytes : *bytes;
    case 2:
        memcpy(&value, bytes, 2);
        value.bits16 = swaps ? __builtin_bswap16(value.bits16) : value.bits16;
        return type->is_signed ? (int16_t)value.bits16 : value.bits16;
    case 4:
        memcpy(&value, bytes, 4);
        value.bits32 = swaps ? __builtin_bswap32(value.bits32) : value.bits32;
        return type->is_float ? value.narrow : type->is_signed ? (double)(int32_t)value.bits32 : value.bits32;
    default:
        memcpy(&value, bytes, 8);
        value.bits64 = swaps ? __builtin_bswap64(value.bits64) : value.bits64;
        return type->is_float    ? value.wide
               : type->is_signed ? (double)(int64_t)value.bits64
                                 : (double)value.bits64;
    }
}

/* `names` are alternatives, separated by spaces. NULL if the element has none of them in that form. */
const struct ply_property *ply_find(const struct ply_element *element, const char *names, bool list);
