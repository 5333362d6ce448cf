/* Finds where a tag ends, past the quotes and comments in which a '>' means nothing. */
#include "renderer/import/assimp/tags.h"

#include "renderer/import/scanner.h"

static bool starts_with(struct span text, const char *start) {
    return text.size >= strlen(start) && memcmp(text.data, start, strlen(start)) == 0;
}

static size_t size_up_to(struct span text, const char *mark) {
    const uint8_t *found = memmem(text.data, text.size, mark, strlen(mark));
    return found ? (size_t)(found - text.data) : text.size;
}

static size_t tag_size(struct span text) {
    const char *end = starts_with(text, "<!--") ? "-->" : starts_with(text, "<![CDATA[") ? "]]>" : NULL;
    size_t size = end ? size_up_to(text, end) + strlen(end) - 1 : 0;
    for (uint8_t quote = 0; !end && size < text.size && (quote || text.data[size] != '>'); size++)
        if (quote ? text.data[size] == quote : text.data[size] == '"' || text.data[size] == '\'')
            quote ^= text.data[size];
    return size < text.size ? size + 1 : text.size;
}

static struct span after(struct span text, size_t size) {
    return (struct span){text.data + size, text.size - size};
}

bool tag_scan(struct span *rest, struct tag *tag) {
    *rest = after(*rest, size_up_to(*rest, "<"));
    if (rest->size < 2)
        return false;
    struct span whole = {rest->data, tag_size(*rest)};
    bool ends = whole.data[1] == '/', is_element = whole.data[1] != '!' && whole.data[1] != '?';
    struct span name = {whole.data + 1 + ends, 0};
    while (1 + ends + name.size < whole.size && name.data[name.size] > ' ' &&
           !strchr("/>", name.data[name.size]))
        name.size++;
    *rest = after(*rest, whole.size);
    struct span text = {rest->data, size_up_to(*rest, "<")};
    *rest = after(*rest, text.size);
    *tag = (struct tag){whole, name, scan_trim(text), is_element && !ends,
                        is_element && (ends || whole.data[whole.size - 2] == '/')};
    return true;
}

struct span tag_attribute(const struct tag *tag, const char *name) {
    struct span rest = after(tag->whole, (size_t)(tag->name.data + tag->name.size - tag->whole.data));
    for (size_t size; (size = size_up_to(rest, "=")) < rest.size;) {
        struct span key = scan_trim((struct span){rest.data, size});
        rest = scan_trim(after(rest, size + 1));
        if (rest.size < 2)
            break;
        struct span value = after(rest, 1);
        value.size = size_up_to(value, rest.data[0] == '"' ? "\"" : "'");
        if (word_is(key, name))
            return value;
        rest = after(rest, value.size + 1 < rest.size ? value.size + 2 : rest.size);
    }
    return (struct span){tag->whole.data, 0};
}

void tag_copy_with(struct buffer *out, const struct tag *tag, struct span part, struct span replacement) {
    size_t before = (size_t)(part.data - tag->whole.data);
    buffer_append(out, tag->whole.data, before);
    buffer_append(out, replacement.data, replacement.size);
    buffer_append(out, part.data + part.size, tag->whole.size - before - part.size);
}

bool tag_is(const struct tag *tag, const char *name) {
    return tag->name.size == strlen(name) && memcmp(tag->name.data, name, tag->name.size) == 0;
}
