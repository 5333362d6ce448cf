/* Reads a file, and indexes its product structure. */
#include <string.h>

#include "renderer/import/step/file.h"

struct link_key {
    const struct step_entity *from;
    uint64_t relation;
};

struct link_list {
    struct link_key key;
    struct step_link *first, *last;
};

bool step_link(struct step_file *file, enum step_relation relation, const struct step_entity *from,
               const struct step_entity *to) {
    if (!from || !to)
        return false;
    struct link_list *list = table_get(&file->links, &(struct link_key){from, relation}, NULL);
    struct step_link *link = IMPORT_BORROW(file->exchange.import, struct step_link, 1);
    if (!list || !link)
        return import_out_of_memory(file->exchange.import);
    link->to = to;
    *(list->last ? &list->last->next : &list->first) = link;
    list->last = link;
    return true;
}

const struct step_link *step_links(const struct step_file *file, enum step_relation relation,
                                   const struct step_entity *from) {
    const struct link_list *list = table_find(&file->links, &(struct link_key){from, relation});
    return list ? list->first : NULL;
}

const struct step_entity *step_linked(const struct step_file *file, enum step_relation relation,
                                      const struct step_entity *from) {
    const struct step_link *link = step_links(file, relation, from);
    return link ? link->to : NULL;
}

bool step_is_marked(const struct step_file *file, const struct step_entity *entity) {
    return file->marks[entity - file->exchange.entities] == file->last_mark;
}

bool step_mark(struct step_file *file, const struct step_entity *entity) {
    bool first = !step_is_marked(file, entity);
    file->marks[entity - file->exchange.entities] = file->last_mark;
    return first;
}

bool step_is_product(const struct step_entity *entity) {
    return step_is(entity, "PRODUCT_DEFINITION PRODUCT_DEFINITION_WITH_ASSOCIATED_DOCUMENTS");
}

const struct step_entity *step_product_of(const struct step_file *file, const struct step_entity *shape) {
    for (const struct step_link *link = step_links(file, STEP_OWNERS, shape); link; link = link->next)
        if (step_is_product(link->to))
            return link->to;
    return NULL;
}

bool step_is_mapped(const struct step_file *file, const struct step_entity *product) {
    for (const struct step_link *link = step_links(file, STEP_SHAPES, product); link; link = link->next)
        if (step_linked(file, STEP_MAPS, link->to))
            return true;
    return false;
}

const struct step_entity *step_related(const struct step_file *file, const struct step_entity *relationship,
                                       int which) {
    return step_entity(&file->exchange,
                       step_own_field(relationship, "REPRESENTATION_RELATIONSHIP", 0, 2 + which));
}

const char *step_items(const struct step_entity *representation) {
    return step_own_field(representation, "REPRESENTATION", 0, 1);
}

const struct step_entity *step_context(const struct step_file *file,
                                       const struct step_entity *representation) {
    return step_entity(&file->exchange, step_own_field(representation, "REPRESENTATION", 0, 2));
}

/* What a PRODUCT_DEFINITION_SHAPE, or any other property, belongs to. */
static const struct step_entity *subject_of(const struct step_file *file,
                                            const struct step_entity *property) {
    return step_follow(&file->exchange, property, 2);
}

static void link_shape(struct step_file *file, const struct step_entity *entity) {
    const struct step_entity *subject = subject_of(file, step_follow(&file->exchange, entity, 0));
    const struct step_entity *representation = step_follow(&file->exchange, entity, 1);
    if (step_is(subject, "DOCUMENT_FILE"))
        step_link(file, STEP_DOCUMENTS, representation, subject);
    else if (!step_is(entity, "SHAPE_DEFINITION_REPRESENTATION"))
        return;
    else if (step_is(subject, "SHAPE_ASPECT"))
        step_link(file, STEP_ASPECT_SHAPES, subject_of(file, subject_of(file, subject)), representation);
    else if (step_link(file, STEP_SHAPES, subject, representation))
        step_link(file, STEP_OWNERS, representation, subject);
}

static void link_relationship(struct step_file *file, const struct step_entity *entity) {
    if (step_linked(file, STEP_PLACED, entity))
        return;
    step_link(file, STEP_JOINED, step_related(file, entity, 0), entity);
    step_link(file, STEP_JOINED, step_related(file, entity, 1), entity);
}

static void link_occurrence(struct step_file *file, const struct step_entity *entity) {
    const char *parent = step_own_field(entity, "PRODUCT_DEFINITION_RELATIONSHIP", 0, 3);
    step_link(file, STEP_OCCURRENCES, step_entity(&file->exchange, parent), entity);
    step_link(file, STEP_USES, step_entity(&file->exchange, step_next(parent)), entity);
}

static void link_placement(struct step_file *file, const struct step_entity *entity) {
    const struct step_entity *relationship = step_follow(&file->exchange, entity, 0);
    const struct step_entity *occurrence = subject_of(file, step_follow(&file->exchange, entity, 1));
    step_link(file, STEP_PLACEMENTS, occurrence, relationship);
    step_link(file, STEP_PLACED, relationship, occurrence);
}

/* A drawing or a saved view maps a whole product too, which does not make that a part. */
static void link_maps(struct step_file *file, const struct step_entity *shape) {
    const struct step_exchange *exchange = &file->exchange;
    for (const char *value = step_first(step_items(shape)); value; value = step_next(value)) {
        const struct step_entity *item = step_entity(exchange, value);
        if (step_is(item, "MAPPED_ITEM"))
            step_link(file, STEP_MAPS, step_follow(exchange, step_follow(exchange, item, 1), 1), item);
    }
}

static void link_root(struct step_file *file, const struct step_entity *entity) {
    /* Documents and raw materials are products too, with no shape. */
    bool has_shape = step_linked(file, STEP_SHAPES, entity) || step_linked(file, STEP_OCCURRENCES, entity);
    if (!step_is_product(entity) && !step_linked(file, STEP_MAPS, entity))
        step_link(file, STEP_ALL_SHAPES, file->exchange.entities, entity);
    else if (step_is_product(entity) && has_shape && !step_linked(file, STEP_USES, entity) &&
             !step_is_mapped(file, entity))
        step_link(file, STEP_ROOTS, file->exchange.entities, entity);
}

static void link_document(struct step_file *file, const struct step_entity *entity) {
    const struct step_exchange *exchange = &file->exchange;
    for (const char *value = step_first(step_field(entity, -1)); value; value = step_next(value)) {
        const struct step_entity *listed = step_entity(exchange, value);
        if (step_is_product(entity)) {
            step_link(file, STEP_DOCUMENTS, entity, listed);
            step_link(file, STEP_DOCUMENTS, step_follow(exchange, entity, 2), listed);
        } else if (step_is(entity, "APPLIED_DOCUMENT_REFERENCE")) {
            step_link(file, STEP_DOCUMENTS, listed, step_follow(exchange, entity, 0));
        } else {
            step_link(file, STEP_DOCUMENT_NAMES, listed, entity);
        }
    }
}

static void link_version(struct step_file *file, const struct step_entity *entity) {
    step_link(file, STEP_VERSIONS, step_follow(&file->exchange, entity, 2),
              step_follow(&file->exchange, entity, 3));
}

struct linker {
    const char *types;
    void (*link)(struct step_file *file, const struct step_entity *entity);
};

static const struct linker structure[] = {
    {"SHAPE_DEFINITION_REPRESENTATION PROPERTY_DEFINITION_REPRESENTATION", link_shape},
    {"NEXT_ASSEMBLY_USAGE_OCCURRENCE", link_occurrence},
    {"CONTEXT_DEPENDENT_SHAPE_REPRESENTATION", link_placement},
    {"*SHAPE_REPRESENTATION", link_maps},
    {"APPLIED_DOCUMENT_REFERENCE APPLIED_EXTERNAL_IDENTIFICATION_ASSIGNMENT "
     "PRODUCT_DEFINITION_WITH_ASSOCIATED_DOCUMENTS",
     link_document},
    {"DOCUMENT_PRODUCT_EQUIVALENCE", link_version},
    {0},
};

/* These need the structure. */
static const struct linker dependent[] = {
    {"SHAPE_REPRESENTATION_RELATIONSHIP REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION", link_relationship},
    {"*SHAPE_REPRESENTATION PRODUCT_DEFINITION PRODUCT_DEFINITION_WITH_ASSOCIATED_DOCUMENTS", link_root},
    {"*STYLED_ITEM", step_link_style},
    {"INVISIBILITY", step_link_invisibility},
    {0}};

/* Nine in ten entities are one of these. */
static bool is_plain_geometry(const struct step_entity *entity) {
    static const char *const starts[] = {"CART", "DIRE", "ORIE", "EDGE", "AXIS",
                                         "VERT", "VECT", "LINE", "FACE"};
    for (size_t i = 0; i < COUNT_OF(starts); i++)
        if (strncmp(entity->text, starts[i], 4) == 0)
            return true;
    return false;
}

static void link_all(struct step_file *file, const struct linker *linkers) {
    for (size_t i = 0; i < file->exchange.count; i++) {
        const struct step_entity *entity = &file->exchange.entities[i];
        for (const struct linker *linker = is_plain_geometry(entity) ? NULL : linkers;
             linker && linker->types; linker++)
            if (step_is(entity, linker->types))
                linker->link(file, entity);
    }
}

struct step_file *step_file_read(struct import *import, const struct pack_entry *entry) {
    struct step_file *file = IMPORT_BORROW(import, struct step_file, 1);
    const char *label =
        entry == import->file ? "" : arena_printf(&import->scratch, "in \"%.100s\", ", entry->name);
    if (!file || !(label || import_out_of_memory(import)))
        return NULL;
    *file = (struct step_file){{.import = import, .label = label},
                               entry->name,
                               .links = TABLE_OF(&import->scratch, struct link_list, key)};
    if (!step_parse(&file->exchange, entry->bytes))
        return NULL;
    file->marks = IMPORT_BORROW(import, uint32_t, file->exchange.count);
    link_all(file, structure);
    link_all(file, dependent);
    return import->failed ? NULL : file;
}
