/* Reads USD's text form into a layer: its prims, variants, properties and metadata. */
#include "renderer/import/usd/usda.h"

#include <string.h>

#include "protocol/limits.h"

/* What may stand before a list. */
struct edit {
    enum usd_list_op op;
    bool reorders;
};

static void read_body(struct usda *usda, struct usd_spec *prim);

static struct edit read_edit(struct usda *usda) {
    if (usda_take_word(usda, "prepend"))
        return (struct edit){.op = USD_PREPEND};
    if (usda_take_word(usda, "append") || usda_take_word(usda, "add"))
        return (struct edit){.op = USD_APPEND};
    if (usda_take_word(usda, "delete"))
        return (struct edit){.op = USD_DELETE};
    return (struct edit){USD_EXPLICIT, usda_take_word(usda, "reorder")};
}

static void read_list(struct usda *usda, struct usd_spec *spec, enum usd_field field, struct edit edit) {
    const struct usd_value *items = usda_items(usda, edit.op, spec);
    if (!edit.reorders)
        usd_spec_set(usda->layer, spec, field, items);
}

static void read_field(struct usda *usda, struct usd_spec *spec, enum usd_field field, struct edit edit) {
    switch (field) {
    case USD_INHERITS:
    case USD_PAYLOADS:
    case USD_REFERENCES:
    case USD_SPECIALIZES:
    case USD_SUBLAYERS:
        read_list(usda, spec, field, edit);
        break;
    case USD_VARIANT_SELECTION:
        usd_spec_set(usda->layer, spec, field, usda_selections(usda));
        break;
    case USD_UNUSED_FIELD:
        usda_skip_value(usda);
        break;
    default:
        usd_spec_set(usda->layer, spec, field, usda_value(usda, ""));
    }
}

static void read_metadata(struct usda *usda, struct usd_spec *spec) {
    if (!usda_take(usda, '('))
        return;
    while (usda_more(usda, ')')) {
        if (usda_peek(usda) == '"' || usda_peek(usda) == '\'') { /* a comment */
            usda_string(usda);
            continue;
        }
        struct edit edit = read_edit(usda);
        enum usd_field field = usd_field_named(usda_name(usda));
        if (usda_require(usda, '='))
            read_field(usda, spec, field, edit);
    }
}

static struct usd_spec *declare(struct usda *usda, struct usd_spec *parent, enum usd_spec_kind kind,
                                const char *name) {
    struct usd_spec *spec = usda->import->failed ? NULL : usd_spec_add(usda->layer, parent, kind, name);
    if (spec)
        usd_spec_declare(spec);
    return spec;
}

static void set_type(struct usda *usda, struct usd_spec *spec, const char *type) {
    const char **name = IMPORT_BORROW(usda->import, const char *, 1);
    if (name)
        *name = type;
    usd_spec_set(usda->layer, spec, USD_TYPE_NAME, usd_value_new(usda->import, USD_STRINGS, name, 1, 1));
}

/* What follows "name.connect =" and the like. `suffix` is empty after a plain name. */
static void read_assignment(struct usda *usda, struct usd_spec *property, const char *type,
                            const char *suffix, struct edit edit) {
    if (strcmp(suffix, "timeSamples") == 0)
        usd_spec_set(usda->layer, property, USD_TIME_SAMPLES, usda_samples(usda, type));
    else if (strcmp(suffix, "spline") == 0)
        usd_spec_set(usda->layer, property, USD_SPLINE, usda_value(usda, type));
    else if (strcmp(suffix, "connect") == 0 || (!*suffix && strcmp(type, "rel") == 0))
        read_list(usda, property, USD_TARGETS, edit);
    else if (*suffix)
        usda_skip_value(usda);
    else
        usd_spec_set(usda->layer, property, USD_DEFAULT, usda_value(usda, type));
}

static void read_property(struct usda *usda, struct usd_spec *prim) {
    struct edit edit = read_edit(usda);
    while (usda_take_word(usda, "custom") || usda_take_word(usda, "uniform") ||
           usda_take_word(usda, "varying") || usda_take_word(usda, "config"))
        continue;
    const char *type = usda_name(usda);
    if (edit.reorders && usda_take(usda, '=')) { /* the order of children or properties */
        usda_skip_value(usda);
        return;
    }
    if (usda_take(usda, '['))
        usda_require(usda, ']');
    struct usd_spec *property = declare(usda, prim, USD_PROPERTY, usda_name(usda));
    if (!property)
        return;
    set_type(usda, property, type);
    const char *suffix = usda_take(usda, '.') ? usda_name(usda) : "";
    if (usda_take(usda, '='))
        read_assignment(usda, property, type, suffix, edit);
    read_metadata(usda, property);
}

static void read_variant_set(struct usda *usda, struct usd_spec *prim) {
    const char *set = usda_string(usda);
    usda_require(usda, '=');
    usda_require(usda, '{');
    while (usda_more(usda, '}')) {
        const char *name = arena_printf(&usda->import->scratch, "%s=%s", set, usda_string(usda));
        struct usd_spec *variant =
            name || import_out_of_memory(usda->import) ? declare(usda, prim, USD_VARIANT, name) : NULL;
        if (variant)
            read_body(usda, variant);
    }
}

/* False if no prim starts here. */
static bool read_prim(struct usda *usda, struct usd_spec *parent) {
    static const char *const words[] = {[USD_DEF] = "def", [USD_OVER] = "over", [USD_CLASS] = "class"};
    static const int32_t specifiers[] = {USD_DEF, USD_OVER, USD_CLASS};
    size_t specifier = 0;
    while (!usda_take_word(usda, words[specifier]))
        if (++specifier == COUNT_OF(words))
            return false;
    const char *type = usda_peek(usda) == '"' || usda_peek(usda) == '\'' ? "" : usda_name(usda);
    struct usd_spec *prim = declare(usda, parent, USD_PRIM, usda_string(usda));
    if (!prim)
        return true;
    usd_spec_set(usda->layer, prim, USD_SPECIFIER,
                 usd_value_new(usda->import, USD_INTS, &specifiers[specifier], 1, 1));
    if (*type)
        set_type(usda, prim, type);
    read_body(usda, prim);
    return true;
}

static void read_body(struct usda *usda, struct usd_spec *prim) {
    read_metadata(usda, prim);
    usda_require(usda, '{');
    while (usda_more(usda, '}')) {
        if (usda_take_word(usda, "variantSet"))
            read_variant_set(usda, prim);
        else if (!read_prim(usda, prim))
            read_property(usda, prim);
    }
}

static void read_layer(struct usda *usda) {
    struct usd_spec *root = &usda->layer->root;
    if (usda_peek(usda) < 0 && !memchr(usda->start, '\n', (size_t)(usda->end - usda->start)))
        usd_layer_fail(usda->layer, "it is all one line, which makes it a comment (with curl, use "
                                    "--data-binary @FILE)");
    read_metadata(usda, root);
    while (usda_peek(usda) >= 0) {
        if (read_edit(usda).reorders && *usda_name(usda) && usda_require(usda, '='))
            usda_skip_value(usda);
        else if (!read_prim(usda, root))
            usda_expected(usda, "\"def\", \"over\" or \"class\"");
    }
}

bool usda_parse(struct usd_layer *layer, struct span bytes) {
    struct buffer storage = {0};
    struct span text;
    if (import_text(layer->import, bytes, &storage, &text) && text.size) {
        struct usda usda = {layer,     layer->import,         text.data,
                            text.data, text.data + text.size, .items.ceiling = LIMIT_MODEL_BYTES};
        read_layer(&usda);
        buffer_destroy(&usda.items);
    }
    buffer_destroy(&storage);
    return !layer->import->failed;
}
