/* Reads the root part of a 3MF file, and then each part that a placement names. */
#include "renderer/import/3mf/document.h"

#include "protocol/limits.h"
#include "renderer/import/scanner.h"

#define MILLIMETRE 1e-3

struct threemf_resource *threemf_find(const struct threemf_document *document, uint32_t part, uint32_t id) {
    return table_find(&document->resources, &(struct threemf_key){part, id});
}

void threemf_warn(const struct threemf_document *document, const char *what) {
    warnings_add(&document->import->model->warnings, "the 3MF file's %s", what);
}

static double unit_of(const char *name) {
    static const struct {
        const char *name;
        double metres;
    } units[] = {{"micron", 1e-6}, {"centimeter", 1e-2}, {"inch", 0.0254}, {"foot", 0.3048}, {"meter", 1}};
    for (size_t i = 0; name && i < COUNT_OF(units); i++)
        if (word_is(span_of(name), units[i].name))
            return units[i].metres;
    return MILLIMETRE;
}

/* Those that are known and not drawn get their warnings where they are used. */
static void warn_of_extensions(const struct threemf_cursor *cursor, const struct xml_element *model) {
    static const char *const known[] = {"/core/",  "/material/",     "/production/",   "/beamlattice/",
                                        "/slice/", "/trianglesets/", "/displacement/", "/booleanoperations/"};
    const char *required = xml_attribute(model, "requiredextensions");
    struct span prefixes = span_of(required ? required : "");
    for (struct span prefix = scan_word(&prefixes); prefix.size; prefix = scan_word(&prefixes)) {
        const char *address = xml_attribute(model, import_string(cursor->document->import, prefix));
        for (size_t i = 0; address && i < COUNT_OF(known); i++)
            address = strstr(address, known[i]) ? NULL : address;
        if (address)
            warnings_add(&cursor->document->import->model->warnings,
                         "the 3MF file requires the extension %.160s, which is not read", address);
    }
}

static void begin_resource(struct threemf_cursor *cursor, const struct xml_element *element) {
    struct threemf_document *document = cursor->document;
    struct threemf_key key = {cursor->part, 0};
    enum threemf_kind kind;
    if (!threemf_kind_of(element->name, &kind) || !xml_count(element, "id", &key.id))
        return;
    bool added;
    struct threemf_resource *resource = table_get(&document->resources, &key, &added);
    if (!resource) {
        import_out_of_memory(document->import);
    } else if (document->resources.count > LIMIT_MODEL_PARTS) {
        import_fail(document->import, "it has more than the limit of %d resources", LIMIT_MODEL_PARTS);
    } else if (kind == THREEMF_OBJECT ? resource->object != NULL
                                      : !added && resource->kind != THREEMF_OBJECT) {
        threemf_warn(document, "resources share an id; only the first of them is drawn");
    } else {
        /* Some exporters number their objects and their materials apart, so one resource may be both. */
        resource->kind = kind == THREEMF_OBJECT ? resource->kind : kind;
        cursor->resource = resource;
        cursor->in_object = kind == THREEMF_OBJECT;
        (cursor->in_object ? threemf_begin_object : threemf_begin_group)(cursor, element);
    }
}

static void on_start(void *context, const struct xml_element *element) {
    struct threemf_cursor *cursor = context;
    struct threemf_document *document = cursor->document;
    bool in_root = cursor->part == document->root;
    if (cursor->resource) {
        (cursor->in_object ? threemf_add_to_object : threemf_add_entry)(cursor, element);
    } else if (element->depth == 0) {
        document->units[cursor->part] = unit_of(xml_attribute(element, "unit"));
        warn_of_extensions(cursor, element);
    } else if (element->depth == 1) {
        if (in_root && xml_equals(xml_attribute(element, "name"), "Application"))
            cursor->text_role = THREEMF_APPLICATION;
    } else if (element->depth == 2 && in_root && xml_equals(element->name, "item")) {
        threemf_add_placement(cursor, element, &document->items);
    } else if (element->depth == 2) {
        begin_resource(cursor, element);
    }
}

static void on_end(void *context, const struct xml_element *element) {
    struct threemf_cursor *cursor = context;
    cursor->text_role = THREEMF_NO_TEXT;
    if (element->depth == 2)
        cursor->resource = NULL;
}

static void on_text(void *context, struct span text) {
    struct threemf_cursor *cursor = context;
    if (cursor->text_role == THREEMF_APPLICATION)
        import_note_generator(cursor->document->import, text);
    else if (cursor->text_role == THREEMF_HELPER_FLAG && word_is(scan_trim(text), "true"))
        cursor->resource->object->is_helper = true;
}

static bool read_part(struct threemf_document *document, uint32_t part) {
    struct threemf_cursor cursor = {.document = document, .part = part};
    document->units[part] = MILLIMETRE;
    return package_parse(&document->package, part,
                         &(struct xml_handlers){on_start, on_end, on_text, &cursor});
}

bool threemf_read_document(struct threemf_document *document, struct import *import) {
    *document = (struct threemf_document){
        .import = import, .resources = TABLE_OF(&import->scratch, struct threemf_resource, key)};
    if (!package_open(&document->package, import) || !package_find_root(&document->package, &document->root))
        return false;
    if (package_find(&document->package, "Secure/keystore.xml") != PACKAGE_NO_PART)
        return import_fail(import, "it is encrypted; export it without secure content");
    document->units = IMPORT_BORROW(import, double, document->package.parts.count);
    if (!document->units || !read_part(document, document->root))
        return false;
    for (bool any = true; any;) {
        any = false;
        for (uint32_t part = 0; part < document->package.parts.count; part++) {
            if (document->units[part] >= 0)
                continue;
            any = true;
            if (!read_part(document, part))
                return false;
        }
    }
    return true;
}

void threemf_destroy_document(struct threemf_document *document) {
    for (size_t i = 0; i < document->resources.count; i++) {
        struct threemf_resource *resource = document->resources.records[i];
        buffer_destroy(&resource->entries);
        if (resource->object) {
            threemf_free_mesh(resource->object);
            buffer_destroy(&resource->object->components);
        }
    }
    buffer_destroy(&document->items);
    package_close(&document->package);
}
