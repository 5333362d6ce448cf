/* What the model parts of a 3MF file hold. A reference is followed only after all parts have been read, so
 * the order of resources does not matter. */
#pragma once

#include "renderer/import/3mf/package.h"
#include "renderer/util/table.h"

#define THREEMF_NONE UINT32_MAX

/* Of one multi-properties group. Files have two or three, and each may draw a triangle once more. */
enum { THREEMF_MOST_LAYERS = 8 };

/* An id counts only within its part. */
struct threemf_key {
    uint32_t part, id;
};

/* Entries of a property group, one for each corner of a triangle. `group` is THREEMF_NONE for none. */
struct threemf_property {
    uint32_t group, entries[3];
};

/* A component, or an item of the build. */
struct threemf_placement {
    struct threemf_key object;
    double matrix[16];
    bool printable;
    unsigned plate; /* of an item; 0 if it is on none */
};

/* A slicer's colours on one triangle. */
struct threemf_paint {
    uint32_t triangle;
    size_t first, size; /* in the object's `paint_digits` */
};

struct threemf_beam {
    uint32_t ends[2]; /* a ball has the same vertex twice */
    float radii[2];
    bool flat[2]; /* and not capped with a ball */
    struct threemf_property property;
};

struct threemf_object {
    const char *name; /* in the model */
    struct threemf_property property;
    bool is_helper; /* a slicer's modifier or the like, which is not printed */
    struct buffer positions, indices;
    struct buffer properties; /* for each triangle up to the last that has its own */
    struct buffer paints, paint_digits, beams, components;

    /* The builder's. */
    size_t node_count; /* in and below it; 0 until it is known */
    unsigned height;
    bool visiting, is_component;
    struct threemf_shape *shapes; /* one for each volume */
};

enum threemf_kind {
    THREEMF_OBJECT,
    THREEMF_BASES,
    THREEMF_COLORS,
    THREEMF_COMPOSITES,
    THREEMF_UVS,
    THREEMF_MULTIS,
    THREEMF_DISPLAYS,
    THREEMF_TEXTURE,
};

/* An entry of base materials or of a colour group. */
struct threemf_color {
    uint8_t rgba[4];
    uint32_t displays; /* a resource's id, or THREEMF_NONE */
    const char *name;  /* in the model, or NULL */
};

struct threemf_display {
    float metallic, roughness, ior; /* an `ior` makes it translucent */
};

struct threemf_resource {
    struct threemf_key key;
    enum threemf_kind kind;
    struct threemf_object *object;

    /* Of a group: colours, pairs of floats, displays, or a row of doubles for each composite or multi. */
    struct buffer entries;
    size_t count;
    uint32_t source; /* the texture of UVs, or the base materials of composites */
    uint32_t displays;
    uint32_t members[THREEMF_MOST_LAYERS]; /* a multi's groups, or a composite's base materials */
    size_t member_count;
    bool multiplies[THREEMF_MOST_LAYERS];

    const char *path; /* of a texture, until it has been looked for */
    struct map map;
};

struct threemf_document {
    struct import *import;
    struct package package;
    uint32_t root;
    double *units; /* for each part, in metres; 0 until it is read, and below that once it is wanted */
    struct table resources;
    struct buffer items;
    size_t placement_count;
};

/* document.c. Destroy it after a failure too. */
bool threemf_read_document(struct threemf_document *document, struct import *import);
void threemf_destroy_document(struct threemf_document *document);

/* NULL if there is none. */
struct threemf_resource *threemf_find(const struct threemf_document *document, uint32_t part, uint32_t id);

/* `what` completes "the 3MF file's ". */
void threemf_warn(const struct threemf_document *document, const char *what);

/* "#RRGGBB" or "#RRGGBBAA". Anything else leaves the colour alone, and gives false. */
bool threemf_parse_color(struct span text, uint8_t rgba[4]);

/* Where the parser is. */
struct threemf_cursor {
    struct threemf_document *document;
    uint32_t part;
    struct threemf_resource *resource; /* NULL outside one */
    bool in_object;
    enum { THREEMF_NO_TEXT, THREEMF_APPLICATION, THREEMF_HELPER_FLAG } text_role;
    struct threemf_beam beam; /* with the lattice's defaults */
    float ball_radius;
    bool balls_everywhere, in_union;
};

/* groups.c, objects.c: the element that opens a resource, and those inside it. */
bool threemf_kind_of(const char *element, enum threemf_kind *kind);
void threemf_begin_group(struct threemf_cursor *cursor, const struct xml_element *element);
void threemf_add_entry(struct threemf_cursor *cursor, const struct xml_element *element);
void threemf_begin_object(struct threemf_cursor *cursor, const struct xml_element *element);
void threemf_add_to_object(struct threemf_cursor *cursor, const struct xml_element *element);
void threemf_add_placement(struct threemf_cursor *cursor, const struct xml_element *element,
                           struct buffer *list);

/* objects.c: frees all of an object but its components. */
void threemf_free_mesh(struct threemf_object *object);

/* objects.c: appends a triangle, and counts it against the limit. */
bool threemf_add_triangle(struct import *import, struct threemf_object *object, const uint32_t vertices[3],
                          const struct threemf_property *property);

/* beams.c: turns an object's beams and balls into more of its triangles. */
bool threemf_tessellate_beams(struct import *import, struct threemf_object *object);

static inline bool threemf_append(struct import *import, struct buffer *list, const void *value,
                                  size_t size) {
    return buffer_append(list, value, size) || import_out_of_memory(import);
}
