/* A crate's lists of paths, references, payloads and variant selections. */
#include <string.h>

#include "renderer/import/usd/crate.h"

/* The bits of a list's first byte, in the order in which their items follow. */
enum { IS_EXPLICIT = 1 };
static const struct {
    unsigned bit;
    enum usd_list_op op;
} parts[] = {{2, USD_EXPLICIT}, {4, USD_APPEND}, {32, USD_PREPEND}, {64, USD_APPEND}, {8, USD_DELETE}};

static const char *read_path(struct crate *crate) {
    uint64_t index = crate_number(crate, 4);
    if (index >= crate->path_count)
        crate_damaged(crate, "the index of a path is out of range");
    const struct usd_spec *last = crate->import->failed ? NULL : crate->paths[index];
    size_t size = 0;
    for (const struct usd_spec *spec = last; spec && spec->key.parent; spec = spec->key.parent)
        size += spec->kind == USD_VARIANT ? 0 : strlen(spec->name) + 1;
    char *path = import_borrow(crate->import, size + 1, 1);
    for (const struct usd_spec *spec = last; path && spec && size; spec = spec->key.parent) {
        if (spec->kind == USD_VARIANT)
            continue;
        size -= strlen(spec->name) + 1;
        path[size] = spec->kind == USD_PRIM ? '/' : '.';
        memcpy(path + size + 1, spec->name, strlen(spec->name));
    }
    return path ? path : "";
}

/* Each entry is a key, the distance to its value's representation, and that. */
static void skip_dictionary(struct crate *crate) {
    for (size_t left = crate_count(crate, 20); left; left--) {
        crate_number(crate, 4);
        uint64_t start = crate->at, distance = crate_number(crate, 8);
        if (distance < 8 || distance > crate->bytes.size)
            crate_damaged(crate, "a dictionary leads out of the file");
        crate->at = start + distance + 8;
    }
}

static struct usd_item read_item(struct crate *crate, enum crate_item kind, enum usd_list_op op) {
    struct usd_item item = {op, "", "", .scale = 1};
    if (kind != CRATE_PATH)
        item.asset = crate_string(crate, crate_number(crate, 4));
    item.path = read_path(crate);
    if (kind == CRATE_REFERENCE || (kind == CRATE_PAYLOAD && crate->version >= CRATE_VERSION(0, 8))) {
        item.offset = crate_double(crate);
        item.scale = crate_double(crate);
    }
    if (kind == CRATE_REFERENCE)
        skip_dictionary(crate);
    return item;
}

static const struct usd_value *keep_items(struct crate *crate, struct buffer *items, bool replaces) {
    void *kept = items->failed ? NULL : arena_copy(&crate->import->scratch, items->data, items->size);
    struct usd_value *value =
        usd_value_new(crate->import, USD_ITEMS, kept, items->size / sizeof(struct usd_item), 1);
    buffer_destroy(items);
    if (value)
        value->replaces = replaces;
    else
        import_out_of_memory(crate->import);
    return value;
}

const struct usd_value *crate_list_op(struct crate *crate, enum crate_item kind) {
    uint64_t header = crate_number(crate, 1);
    struct buffer items = {0};
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        size_t left = header & parts[i].bit ? crate_count(crate, 4) : 0;
        for (; left && !crate->import->failed; left--) {
            struct usd_item item = read_item(crate, kind, parts[i].op);
            buffer_append(&items, &item, sizeof item);
        }
    }
    return keep_items(crate, &items, header & IS_EXPLICIT);
}

/* Before version 0.8 a prim had one payload at most. */
const struct usd_value *crate_payload(struct crate *crate) {
    struct usd_item item = read_item(crate, CRATE_PAYLOAD, USD_EXPLICIT);
    struct buffer items = {0};
    if (*item.asset || *item.path)
        buffer_append(&items, &item, sizeof item);
    return keep_items(crate, &items, true);
}

const struct usd_value *crate_selections(struct crate *crate) {
    size_t count = crate_count(crate, 8);
    struct usd_item *items = IMPORT_BORROW(crate->import, struct usd_item, count);
    for (size_t i = 0; items && i < count; i++) {
        items[i].asset = crate_string(crate, crate_number(crate, 4));
        items[i].path = crate_string(crate, crate_number(crate, 4));
    }
    return usd_value_new(crate->import, USD_ITEMS, items, count, 1);
}
