/* Lists what a product's representations hold. */
#include "renderer/import/step/assembly.h"
#include "renderer/import/step/limits.h"

struct search {
    struct step_assembly *assembly;
    struct step_file *file;
    struct buffer shapes;
    struct buffer *contents;
};

bool step_visit(struct step_assembly *assembly) {
    if (++assembly->visits > LIMIT_STEP_VISITS)
        import_fail(assembly->import, "its instances hold more than the limit of %d items",
                    LIMIT_STEP_VISITS);
    return !assembly->import->failed;
}

bool step_is_hidden(const struct step_assembly *assembly, const struct step_file *file,
                    const struct step_entity *entity) {
    return !assembly->shows_hidden && step_linked(file, STEP_INVISIBLE, entity);
}

static void want_shape(struct search *search, const struct step_entity *shape) {
    if (shape && step_visit(search->assembly) && step_mark(search->file, shape) &&
        !step_is_hidden(search->assembly, search->file, shape))
        buffer_append(&search->shapes, &shape, sizeof(const struct step_entity *));
}

static void list_items(struct search *search, const struct step_entity *shape) {
    struct step_file *file = search->file;
    struct warnings *warnings = &search->assembly->import->model->warnings;
    for (const char *value = step_first(step_items(shape)); value && step_visit(search->assembly);
         value = step_next(value)) {
        const struct step_entity *item = step_entity(&file->exchange, value);
        struct step_content content = {item, shape, step_body_kind(file, item)};
        if (!item && *value == '#')
            warnings_add(warnings, "#%llu lists an item that is not in the file",
                         (unsigned long long)shape->id);
        else if (step_is(item, "CSG_SOLID *AREA_SOLID *FACE_SOLID *DISK_SOLID SOLID_REPLICA"))
            warnings_add(warnings, "CSG and swept solids are left out");
        else if ((content.kind != STEP_NO_BODY || step_is(item, "MAPPED_ITEM")) && step_mark(file, item))
            buffer_append(search->contents, &content, sizeof content);
    }
}

static void follow_relationships(struct search *search, const struct step_entity *shape) {
    const struct step_file *file = search->file;
    for (const struct step_link *link = step_links(file, STEP_JOINED, shape);
         link && step_visit(search->assembly); link = link->next) {
        const struct step_entity *other =
            step_related(file, link->to, step_related(file, link->to, 0) == shape);
        if (step_product_of(file, other))
            continue;
        struct step_content placed = {link->to, shape, STEP_NO_BODY};
        if (!step_is(link->to, "REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION"))
            want_shape(search, other);
        else if (step_related(file, link->to, 1) == shape)
            buffer_append(search->contents, &placed, sizeof placed);
    }
}

bool step_list_contents(struct step_assembly *assembly, struct step_file *file,
                        const struct step_link *shapes, struct buffer *contents) {
    struct search search = {assembly, file, .contents = contents};
    file->last_mark++;
    for (; shapes; shapes = shapes->next)
        want_shape(&search, shapes->to);
    for (size_t i = 0; i < search.shapes.size / sizeof(const struct step_entity *); i++) {
        const struct step_entity *shape = ((const struct step_entity **)search.shapes.data)[i];
        list_items(&search, shape);
        follow_relationships(&search, shape);
    }
    if (search.shapes.failed || contents->failed)
        import_out_of_memory(assembly->import);
    buffer_destroy(&search.shapes);
    return !assembly->import->failed;
}
