/* Finds the side file that holds a part's shape. */
#include <string.h>

#include "renderer/import/step/assembly.h"

/* Exporters put the name in an assignment, or in the document's id or name. */
static const char *name_of(const struct step_file *file, const struct step_entity *document) {
    const char *const values[] = {step_field(step_linked(file, STEP_DOCUMENT_NAMES, document), 0),
                                  step_field(document, 0), step_field(document, 1)};
    for (size_t i = 0; i < COUNT_OF(values); i++) {
        const char *name = step_string(&file->exchange, values[i]);
        if (strchr(name, '.'))
            return name;
    }
    return NULL;
}

static struct step_file *open_named(struct step_assembly *assembly, const struct step_file *from,
                                    const char *name) {
    struct import *import = assembly->import;
    const struct pack_entry *entry = import_side_file(import, from->name, name);
    struct step_known_file *known = entry ? table_get(&assembly->files, &entry, NULL) : NULL;
    if (entry && !known)
        import_out_of_memory(import);
    if (known && !known->file && sniff(entry->bytes, entry->name) == KIND_STEP)
        known->file = step_file_read(import, entry);
    if (known && !known->file) {
        warnings_add(&import->model->warnings, "the part \"%.160s\" is left out, since it is not a STEP file",
                     import_name(import, name));
    } else if (!known) {
        import_warn_missing(import, "part", name);
        warnings_add(&assembly->missing, "\"%.100s\"", import_name(import, name));
    }
    return known ? known->file : NULL;
}

static struct step_file *open_first(struct step_assembly *assembly, const struct step_file *file,
                                    const struct step_entity *subject, bool *named) {
    struct step_file *found = NULL;
    const struct step_link *link = step_links(file, STEP_DOCUMENTS, subject);
    for (; link && !found && step_visit(assembly); link = link->next) {
        const struct step_entity *managed =
            step_linked(file, STEP_DOCUMENTS, step_linked(file, STEP_VERSIONS, link->to));
        const char *name = name_of(file, managed ? managed : link->to);
        *named |= name != NULL;
        found = name ? open_named(assembly, file, name) : NULL;
    }
    return found;
}

struct step_file *step_external_file(struct step_assembly *assembly, struct step_file *file,
                                     const struct step_entity *product) {
    bool named = false;
    struct step_file *found = open_first(assembly, file, product, &named);
    return named ? found : open_first(assembly, file, step_linked(file, STEP_SHAPES, product), &named);
}
