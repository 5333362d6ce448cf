/* One STEP file, with the links that lead from a product to its shapes, parts and styles. The file itself has
 * most of them the other way round. */
#pragma once

#include "renderer/import/step/exchange.h"
#include "renderer/util/table.h"

#define STEP_MILLIMETRE 0.001

/* A product is a PRODUCT_DEFINITION, and an occurrence is one use of a product in another. */
enum step_relation {
    STEP_ROOTS,            /* the file's first entity: the products that nothing uses */
    STEP_ALL_SHAPES,       /* the file's first entity: the shape representations that nothing repeats */
    STEP_SHAPES,           /* a product or an occurrence: its representations */
    STEP_ASPECT_SHAPES,    /* a product: the representations of its features */
    STEP_OWNERS,           /* a representation: the products or occurrences that it is the shape of */
    STEP_JOINED,           /* a representation: its relationships, but for placements */
    STEP_OCCURRENCES,      /* a product: the occurrences in it */
    STEP_USES,             /* a product: the occurrences of it */
    STEP_PLACEMENTS,       /* an occurrence: the relationship that places it */
    STEP_PLACED,           /* such a relationship: its occurrence */
    STEP_MAPS,             /* a representation: the mapped items that repeat it */
    STEP_DOCUMENTS,        /* a product, a version or a representation: the files that hold its shape */
    STEP_VERSIONS,         /* a managed document: its version */
    STEP_DOCUMENT_NAMES,   /* such a file: the assignments that name it */
    STEP_STYLES,           /* an item: the styled items for it */
    STEP_SOMETIMES_STYLED, /* an item: those that apply to only some of its instances */
    STEP_INSTANCE_STYLES,  /* an occurrence or a mapped item: the styled items that apply within it */
    STEP_INVISIBLE,        /* an item: what hides it */
};

struct step_link {
    const struct step_entity *to;
    struct step_link *next; /* in the file's order */
};

struct step_file {
    struct step_exchange exchange;
    const char *name; /* of its entry in the upload; may be NULL */
    struct table links;
    struct table coordinates;   /* the lists that tessellated faces have used */
    uint32_t *marks, last_mark; /* for each entity, the last search that met it */
};

/* links.c */

/* NULL has failed the import. */
struct step_file *step_file_read(struct import *import, const struct pack_entry *entry);
bool step_link(struct step_file *file, enum step_relation relation, const struct step_entity *from,
               const struct step_entity *to);
const struct step_link *step_links(const struct step_file *file, enum step_relation relation,
                                   const struct step_entity *from);
/* The first of them, or NULL. */
const struct step_entity *step_linked(const struct step_file *file, enum step_relation relation,
                                      const struct step_entity *from);
/* Whether the search that `last_mark` counts meets this entity for the first time. */
bool step_mark(struct step_file *file, const struct step_entity *entity);
bool step_is_marked(const struct step_file *file, const struct step_entity *entity);

bool step_is_product(const struct step_entity *entity);
/* The product that a representation is the shape of, or NULL. */
const struct step_entity *step_product_of(const struct step_file *file, const struct step_entity *shape);
/* Whether mapped items can repeat the product. */
bool step_is_mapped(const struct step_file *file, const struct step_entity *product);
/* The first (0) or second (1) representation of a relationship. */
const struct step_entity *step_related(const struct step_file *file, const struct step_entity *relationship,
                                       int which);
const char *step_items(const struct step_entity *representation);
const struct step_entity *step_context(const struct step_file *file,
                                       const struct step_entity *representation);

/* placement.c. Matrices move by multiples of `unit`, which is in metres. */

/* Of a representation's lengths, in metres; 0 if it states none. */
double step_unit(const struct step_file *file, const struct step_entity *representation);
/* As step_unit, but millimetres if it states none. */
double step_unit_or_usual(const struct step_file *file, const struct step_entity *representation);
/* From the first representation of a relationship to the second. False if it has no transformation. */
bool step_relationship_matrix(const struct step_file *file, const struct step_entity *relationship,
                              double unit, double matrix[16]);
/* From what a mapped item repeats to `holder`, the representation that it is in. */
void step_mapped_matrix(const struct step_file *file, const struct step_entity *mapped,
                        const struct step_entity *holder, double unit, double matrix[16]);

/* styles.c */

struct step_color {
    float rgba[4]; /* sRGB; an alpha below 0 means that there is no colour */
};
#define STEP_NO_COLOR ((struct step_color){{0, 0, 0, -1}})

/* After the other links, which it needs. */
void step_link_style(struct step_file *file, const struct step_entity *styled);
void step_link_invisibility(struct step_file *file, const struct step_entity *invisibility);
const struct step_entity *step_styled_item(const struct step_file *file, const struct step_entity *styled);
struct step_color step_style_color(const struct step_file *file, const struct step_entity *styled);
/* The colour that an item has in all its instances, or else `otherwise`. */
struct step_color step_item_color(const struct step_file *file, const struct step_entity *item,
                                  struct step_color otherwise);
/* The occurrences and mapped items that must all be above an item for a style to apply. Returns their count.
 */
size_t step_style_path(const struct step_file *file, const struct step_entity *styled,
                       const struct step_entity **path, size_t room);
