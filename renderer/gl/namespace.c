#include "renderer/gl/namespace.h"

#include <ctype.h>
#include <string.h>

struct name {
    const char *start;
    int length; /* 0 for none */
};

static struct name word_at(const char *text) {
    struct name name = {text, 0};
    while (isalnum((unsigned char)text[name.length]) || text[name.length] == '_')
        name.length++;
    return name;
}

static bool is(struct name name, const char *word) {
    return (size_t)name.length == strlen(word) && strncmp(name.start, word, name.length) == 0;
}

/* The function, type or macro that a line defines. */
static struct name defined_by(const char *line) {
    static const char *const shared[] = {"main", "mainImage", "iTime", "iResolution"};
    bool macro = line[0] == '#';
    struct name first = word_at(line + macro), none = {0};
    if (!first.length || first.start[first.length] != ' ')
        return none;
    struct name name = word_at(first.start + first.length + 1);
    for (size_t i = 0; i < COUNT_OF(shared); i++)
        if (is(name, shared[i]))
            return none;
    return (macro ? is(first, "define") : is(first, "struct") || name.start[name.length] == '(') ? name
                                                                                                 : none;
}

static const char *next_line(const char *line) {
    line += strcspn(line, "\n");
    return line + (*line == '\n');
}

void namespace_enclose(struct buffer *text, const char *code) {
    for (const char *line = code; *line; line = next_line(line)) {
        struct name name = defined_by(line);
        if (name.length && line[0] != '#')
            buffer_printf(text, "#define %.*s porthole_%.*s\n", name.length, name.start, name.length,
                          name.start);
    }
    buffer_printf(text, "%s", code);
    for (const char *line = code; *line; line = next_line(line)) {
        struct name name = defined_by(line);
        if (name.length)
            buffer_printf(text, "#undef %.*s\n", name.length, name.start);
    }
}
