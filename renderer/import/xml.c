/* Feeds expat, mending the bytes on their way. */
#include "renderer/import/xml.h"

#include <ctype.h>
#include <expat.h>

#include "protocol/limits.h"
#include "protocol/util/text.h"
#include "renderer/import/scanner.h"

/* Expat 2.8 and 2.9 deprecate two calls whose successors older releases lack. */
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"

/* A piece's last bytes wait for the next, since a character or a reference may be cut there. */
enum { PIECE_BYTES = 256 << 10, HELD_BYTES = 16 };

/* A COLLADA node may lie this deep, and holds a few levels more. */
enum { MOST_DEPTH = LIMIT_MODEL_DEPTH + 32 };

struct parsing {
    struct import *import;
    const struct xml_handlers *handlers;
    XML_Parser parser;
    unsigned depth;
};

static const char *without_prefix(const char *name) {
    for (const char *at = name; *at; at++)
        if (*at == ':')
            return at + 1;
    return name;
}

static void on_start(void *context, const char *name, const char **attributes) {
    struct parsing *parsing = context;
    if (parsing->depth > MOST_DEPTH)
        import_fail(parsing->import, "its elements are nested deeper than the limit of %d",
                    LIMIT_MODEL_DEPTH);
    if (parsing->import->failed) {
        XML_StopParser(parsing->parser, false);
        return;
    }
    parsing->handlers->start(parsing->handlers->context,
                             &(struct xml_element){without_prefix(name), attributes, parsing->depth++});
}

static void on_end(void *context, const char *name) {
    struct parsing *parsing = context;
    parsing->depth--;
    if (parsing->handlers->end && !parsing->import->failed)
        parsing->handlers->end(
            parsing->handlers->context,
            &(struct xml_element){without_prefix(name), (const char *[]){NULL}, parsing->depth});
}

static void on_text(void *context, const char *text, int size) {
    const struct parsing *parsing = context;
    if (!parsing->import->failed)
        parsing->handlers->text(parsing->handlers->context,
                                (struct span){(const uint8_t *)text, (size_t)size});
}

static void on_doctype(void *context, const char *name, const char *system, const char *public,
                       int has_subset) {
    (void)name, (void)system, (void)public;
    const struct parsing *parsing = context;
    if (!has_subset)
        return;
    import_fail(parsing->import, "its XML has a DOCTYPE with declarations, which are not read");
    XML_StopParser(parsing->parser, false);
}

/* `text` follows an ampersand. */
static bool is_reference(const uint8_t *text, size_t size) {
    static const char *const names[] = {"amp;", "lt;", "gt;", "quot;", "apos;"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (size >= strlen(names[i]) && memcmp(text, names[i], strlen(names[i])) == 0)
            return true;
    bool hex = size > 1 && text[1] == 'x';
    size_t at = hex ? 2 : 1;
    uint32_t code = 0;
    for (; at < size && at < 9 && (hex ? isxdigit(text[at]) : isdigit(text[at])); at++)
        code = code * (hex ? 16 : 10) + (uint32_t)hex_digit_value((char)text[at]);
    return at < size && text[0] == '#' && text[at] == ';' && code >= ' ' && code <= 0x10FFFF &&
           !utf16_is_surrogate(code);
}

/* Mends the characters that start before `end`, and returns where the last of them ends. */
static size_t mend(uint8_t *bytes, size_t end, size_t size) {
    size_t at = 0;
    while (at < end) {
        uint8_t byte = bytes[at];
        size_t length = byte < 0x80 ? 1 : utf8_length(bytes + at, size - at);
        if (byte < ' ' && byte != '\n' && byte != '\r')
            bytes[at] = ' ';
        else if (length == 0 || (byte == '&' && !is_reference(bytes + at + 1, size - at - 1)))
            bytes[at] = '_';
        at += length ? length : 1;
    }
    return at;
}

static bool report(const struct parsing *parsing, const char *name) {
    enum XML_Error error = XML_GetErrorCode(parsing->parser);
    if (error == XML_ERROR_NO_MEMORY)
        return import_out_of_memory(parsing->import);
    bool cut = error == XML_ERROR_NO_ELEMENTS || error == XML_ERROR_UNCLOSED_TOKEN;
    return import_fail(parsing->import, "%s%.120s%s is %s: line %lu: %s", name ? "its part \"" : "its XML",
                       name ? name : "", name ? "\"" : "", cut ? "truncated" : "damaged",
                       XML_GetCurrentLineNumber(parsing->parser), XML_ErrorString(error));
}

/* The bytes tell the encoding, since declarations lie. */
static bool feed(struct parsing *parsing, const struct xml_source *source, uint8_t *bytes) {
    size_t size = source->read(source->context, bytes, PIECE_BYTES), start = 0;
    struct text_cursor cursor = text_cursor_at((struct span){bytes, size});
    bool wide = cursor.width > 1;
    XML_SetEncoding(parsing->parser, !wide ? "UTF-8" : cursor.big_endian ? "UTF-16BE" : "UTF-16LE");
    if (!wide) /* nothing may come before a declaration */
        start = (size_t)(scan_trim((struct span){cursor.at, cursor.left}).data - bytes);
    for (bool last = false; !last && !parsing->import->failed; start = 0) {
        last = size < PIECE_BYTES;
        size_t end = wide ? size : mend(bytes, last ? size : size - HELD_BYTES, size);
        start = start < end ? start : end;
        if (XML_Parse(parsing->parser, (const char *)bytes + start, (int)(end - start), last) !=
            XML_STATUS_OK)
            return report(parsing, source->name);
        memmove(bytes, bytes + end, size - end);
        size -= end;
        size += last ? 0 : source->read(source->context, bytes + size, PIECE_BYTES - size);
    }
    return !parsing->import->failed;
}

bool xml_parse(struct import *import, const struct xml_source *source, const struct xml_handlers *handlers) {
    struct parsing parsing = {.import = import, .handlers = handlers, .parser = XML_ParserCreate(NULL)};
    uint8_t *bytes = malloc(PIECE_BYTES);
    bool ok = parsing.parser && bytes;
    if (ok) {
        /* Otherwise expat asks the system for a salt, which a confined renderer may not. */
        unsigned long salt;
        memcpy(&salt, import->key, sizeof salt);
        XML_SetHashSalt(parsing.parser, salt | 1);
        XML_SetUserData(parsing.parser, &parsing);
        XML_SetElementHandler(parsing.parser, on_start, on_end);
        XML_SetCharacterDataHandler(parsing.parser, handlers->text ? on_text : NULL);
        XML_SetStartDoctypeDeclHandler(parsing.parser, on_doctype);
    }
    ok = ok ? feed(&parsing, source, bytes) : import_out_of_memory(import);
    XML_ParserFree(parsing.parser);
    free(bytes);
    return ok;
}

static size_t read_span(void *context, uint8_t *out, size_t size) {
    struct span *rest = context;
    size = size < rest->size ? size : rest->size;
    if (size) {
        memcpy(out, rest->data, size);
        *rest = (struct span){rest->data + size, rest->size - size};
    }
    return size;
}

bool xml_parse_bytes(struct import *import, const char *name, struct span bytes,
                     const struct xml_handlers *handlers) {
    return xml_parse(import, &(struct xml_source){name, read_span, &bytes}, handlers);
}

const char *xml_attribute(const struct xml_element *element, const char *name) {
    for (const char **pair = element->attributes; *pair; pair += 2)
        if (xml_equals(without_prefix(pair[0]), name))
            return pair[1];
    return NULL;
}

bool xml_number(const struct xml_element *element, const char *name, double *number) {
    const char *value = xml_attribute(element, name);
    struct span text = span_of(value ? value : "");
    double found;
    if (!scan_number(&text, &found))
        return false;
    *number = found;
    return true;
}

bool xml_count(const struct xml_element *element, const char *name, uint32_t *count) {
    double number;
    if (!xml_number(element, name, &number) || !(number >= 0 && number < UINT32_MAX) ||
        number != (uint32_t)number)
        return false;
    *count = (uint32_t)number;
    return true;
}
