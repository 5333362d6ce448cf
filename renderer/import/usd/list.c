/* List editing: a stronger opinion replaces a list, or deletes from it and adds to either end. */
#include <string.h>

#include "renderer/import/usd/compose.h"

static const struct usd_value *edits_of(const struct usd_opinion *opinion, const char *property,
                                        enum usd_field field) {
    const struct usd_spec *spec = opinion->spec;
    if (property)
        spec = usd_spec_find(opinion->sublayer->layer, spec, USD_PROPERTY, property);
    const struct usd_value *value = usd_spec_get(spec, field);
    return value && value->type == USD_ITEMS ? value : NULL;
}

static bool mentions(const struct usd_value *edits, const struct usd_item *item) {
    for (size_t i = 0; i < edits->count; i++)
        if (strcmp(edits->items[i].path, item->path) == 0 && strcmp(edits->items[i].asset, item->asset) == 0)
            return true;
    return false;
}

static size_t add_items(struct usd_listed *list, const struct usd_value *edits,
                        const struct usd_opinion *opinion, enum usd_list_op op) {
    size_t count = 0;
    for (size_t i = 0; i < edits->count; i++)
        if (edits->items[i].op == op)
            list[count++] = (struct usd_listed){&edits->items[i], opinion};
    return count;
}

static size_t apply(struct usd_listed *out, const struct usd_listed *weaker, size_t weaker_count,
                    const struct usd_value *edits, const struct usd_opinion *opinion) {
    size_t count = add_items(out, edits, opinion, USD_PREPEND);
    count += add_items(out + count, edits, opinion, USD_EXPLICIT);
    for (size_t i = 0; !edits->replaces && i < weaker_count; i++)
        if (!mentions(edits, weaker[i].item))
            out[count++] = weaker[i];
    return count + add_items(out + count, edits, opinion, USD_APPEND);
}

const struct usd_listed *usd_list(struct import *import, const struct usd_opinion *opinions, size_t count,
                                  const char *property, enum usd_field field, size_t *listed) {
    const struct usd_listed *list = NULL;
    *listed = 0;
    while (count--) {
        const struct usd_value *edits = edits_of(&opinions[count], property, field);
        if (!edits)
            continue;
        struct usd_listed *edited = IMPORT_BORROW(import, struct usd_listed, *listed + edits->count);
        *listed = edited ? apply(edited, list, *listed, edits, &opinions[count]) : 0;
        list = edited;
    }
    return list;
}
