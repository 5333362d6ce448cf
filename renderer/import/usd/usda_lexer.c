/* The words, strings, paths and numbers of USD's text form. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "renderer/import/usd/usda.h"

static bool is_at(const struct usda *usda, const char *text) {
    size_t length = strlen(text);
    return (size_t)(usda->end - usda->at) >= length && memcmp(usda->at, text, length) == 0;
}

static bool is_line_end(uint8_t byte) {
    return byte == '\n' || byte == '\r';
}

static int line_of(const struct usda *usda) {
    int line = 1;
    for (const uint8_t *at = usda->start; at < usda->at; at++)
        line += *at == '\n' || (*at == '\r' && (at + 1 == usda->end || at[1] != '\n'));
    return line;
}

bool usda_expected(struct usda *usda, const char *what) {
    if (!usda->import->failed) {
        int length = 0;
        while (length < 30 && usda->at + length < usda->end && isprint(usda->at[length]))
            length++;
        if (usda->at == usda->end)
            usd_layer_fail(usda->layer, "it is cut short: it ends on line %d, where %s should follow",
                           line_of(usda), what);
        else
            usd_layer_fail(usda->layer, "line %d has \"%.*s\" where %s should be", line_of(usda), length,
                           (const char *)usda->at, what);
    }
    usda->at = usda->end;
    return false;
}

static bool skip_comment(struct usda *usda) {
    if (*usda->at == '#' || is_at(usda, "//")) {
        while (usda->at < usda->end && !is_line_end(*usda->at))
            usda->at++;
    } else if (is_at(usda, "/*")) {
        const uint8_t *close = memmem(usda->at + 2, (size_t)(usda->end - usda->at - 2), "*/", 2);
        usda->at = close ? close + 2 : usda->end;
    } else if (is_at(usda, "\xC2\xA0")) { /* a no-break space, from a web page */
        usda->at += 2;
    } else {
        return false;
    }
    return true;
}

int usda_peek(struct usda *usda) {
    if (usda->import->failed)
        usda->at = usda->end;
    while (usda->at < usda->end) {
        uint8_t byte = *usda->at;
        if (byte <= ' ')
            usda->at++;
        else if ((byte != '#' && byte != '/' && byte != 0xC2) || !skip_comment(usda))
            return byte;
    }
    return -1;
}

bool usda_take(struct usda *usda, char symbol) {
    bool found = usda_peek(usda) == symbol;
    usda->at += found;
    return found;
}

bool usda_require(struct usda *usda, char symbol) {
    return usda_take(usda, symbol) || usda_expected(usda, (char[]){'"', symbol, '"', 0});
}

bool usda_more(struct usda *usda, char closer) {
    if (!usda_take(usda, ','))
        usda_take(usda, ';');
    if (usda_peek(usda) >= 0)
        return !usda_take(usda, closer);
    usda_require(usda, closer);
    return false;
}

static size_t name_length(struct usda *usda) {
    usda_peek(usda);
    const uint8_t *at = usda->at;
    while (at < usda->end && (isalnum(*at) || *at == '_' || *at == ':' || *at >= 0x80) &&
           !(*at == 0xC2 && at + 1 < usda->end && at[1] == 0xA0))
        at++;
    return (size_t)(at - usda->at);
}

bool usda_take_word(struct usda *usda, const char *word) {
    bool found = usda_peek(usda) == *word && is_at(usda, word) && name_length(usda) == strlen(word);
    usda->at += found ? strlen(word) : 0;
    return found;
}

const char *usda_name(struct usda *usda) {
    struct span name = {.size = name_length(usda)};
    name.data = usda->at;
    usda->at += name.size;
    return name.size || usda_expected(usda, "a name") ? import_string(usda->import, name) : "";
}

/* The text up to `closer`, which is passed. A backslash hides what follows it if `escapes`. */
static struct span take_until(struct usda *usda, const char *closer, bool escapes) {
    const uint8_t *from = usda->at;
    bool one_line = !closer[1];
    while (usda->at < usda->end && !(*usda->at == (uint8_t)*closer && is_at(usda, closer)) &&
           !(one_line && is_line_end(*usda->at)))
        usda->at += escapes && *usda->at == '\\' && usda->at + 1 < usda->end ? 2 : 1;
    if (!is_at(usda, closer)) {
        usda_expected(usda, *closer == '>' ? "the end of a path" : "the end of a string");
        return (struct span){from, 0};
    }
    usda->at += strlen(closer);
    return (struct span){from, (size_t)(usda->at - from) - strlen(closer)};
}

/* Between one or three of the character that comes next. */
static struct span take_quoted(struct usda *usda) {
    char quote = (char)*usda->at;
    const char triple[] = {quote, quote, quote, 0};
    const char *closer = is_at(usda, triple) ? triple : triple + 2;
    usda->at += strlen(closer);
    return take_until(usda, closer, quote != '@' || closer == triple);
}

const char *usda_string(struct usda *usda) {
    if (usda_peek(usda) != '"' && usda_peek(usda) != '\'') {
        usda_expected(usda, "a string in quotes");
        return "";
    }
    struct span text = take_quoted(usda);
    char *string = import_borrow(usda->import, text.size + 1, 1), *out = string;
    for (size_t i = 0; string && i < text.size; i++) {
        bool escaped = text.data[i] == '\\' && i + 1 < text.size;
        i += escaped;
        *out++ = escaped && text.data[i] == 'n' ? '\n' : (char)text.data[i];
    }
    return string ? string : "";
}

const char *usda_asset(struct usda *usda) {
    return usda_peek(usda) == '@' || usda_expected(usda, "a file's name between @ signs")
               ? import_string(usda->import, take_quoted(usda))
               : "";
}

static void append_prim_path(struct buffer *out, const struct usd_spec *spec) {
    if (!spec->key.parent)
        return;
    append_prim_path(out, spec->key.parent);
    if (spec->kind == USD_PRIM)
        buffer_printf(out, "/%s", spec->name);
}

/* Appends the steps of a path, following ".." and leaving out variants. */
static void append_steps(struct buffer *out, const char *path) {
    while (*path) {
        size_t length = strcspn(path, "/{");
        if (length == 2 && strncmp(path, "..", 2) == 0) {
            while (out->size && out->data[--out->size] != '/')
                continue;
        } else if (length > 1 || (length == 1 && *path != '.')) {
            buffer_append(out, "/", *path != '.');
            buffer_append(out, path, length);
        }
        path += length;
        path += *path == '{' ? strcspn(path, "}") : 0;
        path += *path != 0;
    }
}

const char *usda_path(struct usda *usda, const struct usd_spec *anchor) {
    const char *written =
        usda_require(usda, '<') ? import_string(usda->import, take_until(usda, ">", false)) : "";
    struct buffer path = {0};
    if (*written && *written != '/')
        append_prim_path(&path, anchor);
    append_steps(&path, written);
    if (path.failed)
        import_out_of_memory(usda->import);
    const char *absolute = import_string(usda->import, (struct span){path.data, path.size});
    buffer_destroy(&path);
    return absolute;
}

/* Up to 15 digits and their power of ten are exact doubles, so one division rounds as strtod does. */
static bool take_short_decimal(struct usda *usda, double *number) {
    const uint8_t *at = usda->at + (*usda->at == '-');
    uint64_t digits = 0, divisor = 1;
    size_t count = 0;
    for (; at < usda->end && isdigit(*at); at++, count++)
        digits = 10 * digits + (*at - '0');
    if (at < usda->end && *at == '.')
        for (at++; at < usda->end && isdigit(*at); at++, count++, divisor *= 10)
            digits = 10 * digits + (*at - '0');
    if (count == 0 || count > 15 || (at < usda->end && (*at | 0x20) == 'e'))
        return false;
    *number = (*usda->at == '-' ? -(double)digits : (double)digits) / (double)divisor;
    usda->at = at;
    return true;
}

double usda_number(struct usda *usda) {
    double number = 0;
    if (usda_peek(usda) >= 0 && take_short_decimal(usda, &number))
        return number;
    if (usda_take_word(usda, "true") || usda_take_word(usda, "True"))
        return 1;
    if (usda_take_word(usda, "false") || usda_take_word(usda, "False"))
        return 0;
    char text[400], *end;
    size_t length = 0;
    for (const uint8_t *at = usda->at; at < usda->end && length + 1 < sizeof text; at++) {
        if (!isalnum(*at) && *at != '.' && *at != '-' && *at != '+')
            break;
        text[length++] = (char)*at;
    }
    text[length] = 0;
    number = strtod(text, &end);
    if (end == text || *end)
        return usda_expected(usda, "a number");
    usda->at += length;
    return number;
}
