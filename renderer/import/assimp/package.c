#include "renderer/import/assimp/package.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "renderer/import/archive.h"
#include "renderer/import/scanner.h"

struct merge {
    struct import *import;
    struct pack pack;
    struct buffer text;
};

/* What follows the first `mark`; empty if there is none. */
static struct span after(struct span text, const char *mark) {
    const uint8_t *found = memmem(text.data, text.size, mark, strlen(mark));
    size_t skipped = found ? (size_t)(found - text.data) + strlen(mark) : text.size;
    return (struct span){text.data + skipped, text.size - skipped};
}

static struct span before(struct span text, const char *mark) {
    const uint8_t *found = memmem(text.data, text.size, mark, strlen(mark));
    return (struct span){text.data, found ? (size_t)(found - text.data) : text.size};
}

static bool is_model_part(const struct pack_entry *entry) {
    const char *ending = strrchr(entry->name, '.');
    return ending && strcasecmp(ending, ".model") == 0;
}

static bool ends_in_id_attribute(struct span text) {
    static const char *const names[] = {"id=", "pid=", "objectid="};
    size_t start = text.size;
    while (start && !isspace(text.data[start - 1]))
        start--;
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (word_is((struct span){text.data + start, text.size - start}, names[i]))
            return true;
    return false;
}

/* An id counts only within its part, so the part's place is folded into it. */
static void append_tag(struct merge *merge, struct span tag, const struct pack_entry *part) {
    struct span path = before(after(tag, ":path=\""), "\"");
    if (path.size)
        part = pack_find(&merge->pack, NULL, import_string(merge->import, path));
    if (!part) {
        import_fail(merge->import, "its part \"%.*s\" is missing", WORD_ARGS(path));
        return;
    }
    while (tag.size) {
        struct span piece = before(tag, "\"");
        buffer_append(&merge->text, piece.data, piece.size + (piece.size < tag.size));
        tag = after(tag, "\"");
        struct span value = before(tag, "\"");
        double id;
        if (ends_in_id_attribute(piece) && scan_number(&value, &id)) {
            buffer_printf(&merge->text, "%.0f\"",
                          id * (double)merge->pack.count + (double)(part - merge->pack.entries));
            tag = after(tag, "\"");
        }
    }
}

static void append_renumbered(struct merge *merge, struct span text, const struct pack_entry *part) {
    while (text.size && !merge->import->failed) {
        struct span rest = after(text, ">");
        append_tag(merge, (struct span){text.data, text.size - rest.size}, part);
        text = rest;
    }
}

static struct span resources_of(const struct pack_entry *part) {
    return before(after(after(part->bytes, "<resources"), ">"), "</resources");
}

static bool merge_parts(struct merge *merge) {
    struct pack_entry *root = NULL;
    struct pack_entry *end = merge->pack.entries + merge->pack.count;
    for (struct pack_entry *part = merge->pack.entries; part < end; part++)
        if (is_model_part(part) && after(part->bytes, ":path=\"").size)
            root = part;
    if (!root)
        return true;
    buffer_printf(&merge->text, "<model><resources>");
    for (struct pack_entry *part = merge->pack.entries; part < end; part++) {
        if (part == root || !is_model_part(part))
            continue;
        append_renumbered(merge, resources_of(part), part);
        part->bytes.size = 0;
    }
    append_renumbered(merge, resources_of(root), root);
    buffer_printf(&merge->text, "</resources><build");
    append_renumbered(merge, after(root->bytes, "<build"), root);
    root->bytes = (struct span){merge->text.data, merge->text.size};
    return merge->text.failed ? import_out_of_memory(merge->import) : !merge->import->failed;
}

bool package_flatten(struct import *import, struct span package, struct buffer *out) {
    struct merge merge = {.import = import};
    struct arena arena = {0};
    struct problem problem;
    bool ok =
        (archive_unpack(package, &arena, &merge.pack, &problem) || import_fail_with(import, &problem)) &&
        merge_parts(&merge) && (archive_pack(&merge.pack, out) || import_out_of_memory(import));
    buffer_destroy(&merge.text);
    arena_destroy(&arena);
    return ok;
}
