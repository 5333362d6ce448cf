/* Walks from the products that nothing uses down to their bodies. An exporter places a part in one of two
 * ways: by an occurrence with a relationship between two representations, or by a mapped item. */
#include "renderer/import/step/assembly.h"

#include <string.h>
#include <strings.h>

#include "protocol/util/matrix.h"
#include "renderer/import/step/limits.h"

/* Where the walk is. */
struct place {
    struct step_assembly *assembly;
    struct step_file *file;
    const struct place *outer;
    const struct step_entity *via; /* the occurrence or mapped item that led here; may be NULL */
    const struct step_override *overrides;
    int32_t node;
    unsigned depth;
};

static bool fill_product(const struct place *place, const struct step_entity *product);
static bool fill_shape(const struct place *place, const struct step_entity *product,
                       const struct step_link *shapes);
static bool add_roots(const struct place *place);

void step_assembly_init(struct step_assembly *assembly, struct import *import) {
    *assembly =
        (struct step_assembly){import,
                               {.import = import},
                               .bodies = (struct table){.arena = &import->scratch,
                                                        .key_size = sizeof(void *),
                                                        .record_size = sizeof(struct step_body)},
                               .files = (struct table){.arena = &import->scratch,
                                                       .key_size = sizeof(void *),
                                                       .record_size = sizeof(struct step_known_file)}};
}

static bool is_hidden(const struct place *place, const struct step_entity *entity) {
    return step_is_hidden(place->assembly, place->file, entity);
}

static const char *name_or(const struct place *place, const char *value, const char *otherwise) {
    const char *name = step_string(&place->file->exchange, value);
    return *name && strcasecmp(name, "NONE") != 0 ? name : otherwise;
}

static const char *product_name(const struct place *place, const struct step_entity *definition) {
    const struct step_exchange *exchange = &place->file->exchange;
    const struct step_entity *product = step_follow(exchange, step_follow(exchange, definition, 2), 2);
    return name_or(place, step_field(product, 1), name_or(place, step_field(product, 0), ""));
}

static bool is_within(const struct place *place, const struct step_entity *styled) {
    const struct step_entity *path[LIMIT_STEP_STYLE_PATH];
    for (size_t i = step_style_path(place->file, styled, path, COUNT_OF(path)); i--;) {
        const struct place *above = place;
        while (above && above->via != path[i])
            above = above->outer;
        if (!above)
            return false;
    }
    return true;
}

static void take_styles(struct place *place) {
    const struct step_link *link = step_links(place->file, STEP_INSTANCE_STYLES, place->via);
    for (; link && step_visit(place->assembly); link = link->next) {
        struct step_override override = {step_styled_item(place->file, link->to),
                                         step_style_color(place->file, link->to), place->overrides};
        if (override.color.rgba[3] < 0 || !is_within(place, link->to))
            continue;
        if (step_body_kind(place->file, override.item) == STEP_NO_BODY)
            override.item = NULL;
        place->overrides = arena_copy(&place->assembly->import->scratch, &override, sizeof override);
        if (!place->overrides)
            import_out_of_memory(place->assembly->import);
    }
}

/* Adds a node below `outer`. `matrix` may be NULL. */
static bool enter(struct place *place, const struct place *outer, const struct step_entity *via,
                  const char *name, const double matrix[16]) {
    struct step_assembly *assembly = outer->assembly;
    *place = (struct place){assembly,
                            outer->file,
                            outer,
                            via,
                            outer->overrides,
                            node_list_add(&assembly->nodes, name, outer->node),
                            outer->depth + 1};
    if (place->depth > LIMIT_STEP_ASSEMBLY_DEPTH)
        return step_fail(&place->file->exchange,
                         "\"%.100s\" contains itself, or its parts nest deeper than the limit of %d", name,
                         LIMIT_STEP_ASSEMBLY_DEPTH);
    for (size_t i = 0; matrix && i < 16; i++)
        if (!(fabs(matrix[i]) < 1e38))
            return step_fail(&place->file->exchange, "\"%.100s\" is placed too far out to hold", name);
    double *kept = matrix ? IMPORT_KEEP(assembly->import, double, 16) : NULL;
    if (kept && place->node >= 0)
        node_list_at(&assembly->nodes, place->node)->matrix = memcpy(kept, matrix, 16 * sizeof *kept);
    take_styles(place);
    return !assembly->import->failed;
}

static const struct step_entity *part_of(const struct step_file *file, const struct step_entity *occurrence) {
    return step_entity(&file->exchange, step_own_field(occurrence, "PRODUCT_DEFINITION_RELATIONSHIP", 0, 4));
}

static const struct step_entity *mapped_shape(const struct step_file *file,
                                              const struct step_entity *mapped) {
    return step_follow(&file->exchange, step_follow(&file->exchange, mapped, 1), 1);
}

static bool add_body(const struct place *place, const struct step_content *content, bool alone) {
    struct step_assembly *assembly = place->assembly;
    struct place own = *place;
    if (!alone && !enter(&own, place, NULL, name_or(place, step_field(content->item, 0), ""), NULL))
        return false;
    struct step_use use = {table_get(&assembly->bodies, &content->item, NULL), own.node, place->overrides};
    if (!use.body || !buffer_append(&assembly->uses, &use, sizeof use))
        return import_out_of_memory(assembly->import);
    if (!use.body->file)
        *use.body =
            (struct step_body){content->item,
                               place->file,
                               content->representation,
                               content->kind,
                               .bounds = bounds_empty(),
                               .groups = TABLE_OF(&assembly->import->scratch, struct step_group, paint)};
    return true;
}

/* Whether an occurrence with a placement of its own puts `part` in `product`. */
static bool is_placed(const struct place *place, const struct step_entity *product,
                      const struct step_entity *part) {
    const struct step_link *link = product ? step_links(place->file, STEP_OCCURRENCES, product) : NULL;
    for (; link && step_visit(place->assembly); link = link->next)
        if (part_of(place->file, link->to) == part)
            return step_linked(place->file, STEP_PLACEMENTS, link->to);
    return false;
}

/* A mapped item, or a relationship that no occurrence has. */
static bool add_repeat(const struct place *place, const struct step_entity *product,
                       const struct step_content *content) {
    const struct step_file *file = place->file;
    bool mapped = step_is(content->item, "MAPPED_ITEM");
    const struct step_entity *shape =
        mapped ? mapped_shape(file, content->item) : step_related(file, content->item, 0);
    const struct step_entity *part = step_product_of(file, shape);
    if (part && is_placed(place, product, part))
        return true;
    double matrix[16];
    if (mapped)
        step_mapped_matrix(file, content->item, content->representation, place->assembly->unit, matrix);
    else
        step_relationship_matrix(file, content->item, place->assembly->unit, matrix);
    struct place inner;
    const char *name = part ? product_name(place, part) : name_or(place, step_field(shape, 0), "");
    return enter(&inner, place, content->item, name, matrix) &&
           (part && part != product ? fill_product(&inner, part)
                                    : fill_shape(&inner, NULL, &(struct step_link){shape, NULL}));
}

/* `product` may be NULL. */
static bool fill_shape(const struct place *place, const struct step_entity *product,
                       const struct step_link *shapes) {
    struct buffer list = {0};
    bool ok = step_list_contents(place->assembly, place->file, shapes, &list);
    const struct step_content *contents = (const struct step_content *)list.data;
    size_t count = list.size / sizeof *contents, bodies = 0;
    enum step_body_kind best = place->assembly->shows_curves ? STEP_CURVES : STEP_TESSELLATED;
    for (size_t i = 0; i < count; i++)
        best = contents[i].kind < best ? contents[i].kind : best;
    for (size_t i = 0; i < count; i++)
        bodies += contents[i].kind == best;
    for (size_t i = 0; ok && i < count; i++) {
        if (is_hidden(place, contents[i].item))
            continue;
        if (contents[i].kind == best)
            ok = add_body(place, &contents[i], bodies == 1);
        else if (contents[i].kind == STEP_NO_BODY)
            ok = add_repeat(place, product, &contents[i]);
    }
    buffer_destroy(&list);
    return ok;
}

/* The first representation of a placement should be the part's, but some exporters have it second. */
static void placement_matrix(const struct place *place, const struct step_entity *placement,
                             const struct step_entity *product, const struct step_entity *part,
                             double matrix[16]) {
    const struct step_entity *first = step_product_of(place->file, step_related(place->file, placement, 0));
    const struct step_entity *second = step_product_of(place->file, step_related(place->file, placement, 1));
    step_relationship_matrix(place->file, placement, place->assembly->unit, matrix);
    if (first != part && second != product && (first == product || second == part))
        mat4_invert(matrix, matrix);
}

/* `has_mapped` tells that the product's own shape has already placed parts, as mapped items. */
static bool add_occurrence(const struct place *place, const struct step_entity *product,
                           const struct step_entity *occurrence, bool has_mapped) {
    const struct step_entity *part = part_of(place->file, occurrence);
    const struct step_entity *placement = step_linked(place->file, STEP_PLACEMENTS, occurrence);
    const struct step_link *own_shapes = step_links(place->file, STEP_SHAPES, occurrence);
    if (!part)
        return step_fail(&place->file->exchange, "#%llu uses a part that is not in the file",
                         (unsigned long long)occurrence->id);
    if (is_hidden(place, occurrence))
        return true;
    if (!placement && step_is_mapped(place->file, part) && (has_mapped || own_shapes))
        return has_mapped || fill_shape(place, product, own_shapes);
    double matrix[16];
    placement_matrix(place, placement, product, part, matrix);
    struct place inner;
    return enter(&inner, place, occurrence, product_name(place, part), matrix) && fill_product(&inner, part);
}

static bool fill_product(const struct place *place, const struct step_entity *product) {
    struct step_assembly *assembly = place->assembly;
    size_t uses = assembly->uses.size, nodes = assembly->nodes.nodes.size;
    bool ok = fill_shape(place, product, step_links(place->file, STEP_SHAPES, product));
    bool has_mapped = assembly->nodes.nodes.size > nodes;
    const struct step_link *occurrences = step_links(place->file, STEP_OCCURRENCES, product);
    for (const struct step_link *link = occurrences; ok && link && step_visit(place->assembly);
         link = link->next)
        ok = add_occurrence(place, product, link->to, has_mapped);
    if (!ok || occurrences || assembly->uses.size > uses)
        return ok;
    struct place external = *place;
    external.file = step_external_file(assembly, place->file, product);
    external.depth++;
    if (external.file)
        return add_roots(&external);
    return fill_shape(place, product, step_links(place->file, STEP_ASPECT_SHAPES, product));
}

/* A side file's one product is the part that named the file, and needs no node of its own. */
static bool add_roots(const struct place *place) {
    const struct step_link *roots = step_links(place->file, STEP_ROOTS, place->file->exchange.entities);
    if (place->depth > LIMIT_STEP_ASSEMBLY_DEPTH)
        return step_fail(&place->file->exchange, "its parts' files name each other in a cycle");
    if (roots && !roots->next && place->node >= 0)
        return fill_product(place, roots->to);
    struct place inner;
    for (; roots; roots = roots->next)
        if (!enter(&inner, place, NULL, product_name(place, roots->to), NULL) ||
            !fill_product(&inner, roots->to))
            return false;
    return true;
}

bool step_assembly_walk(struct step_assembly *assembly, struct step_file *file) {
    struct place top = {assembly, file, .node = -1}, loose;
    assembly->nodes.nodes.size = assembly->uses.size = 0;
    if (!assembly->shows_loose)
        return add_roots(&top) && !assembly->import->failed;
    return enter(&loose, &top, NULL, "", NULL) &&
           fill_shape(&loose, NULL, step_links(file, STEP_ALL_SHAPES, file->exchange.entities));
}
