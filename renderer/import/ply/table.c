/* Reads a PLY file's header, and then its rows. */
#include "renderer/import/ply/table.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "renderer/import/scanner.h"

static const struct ply_type types[] = {
    {"char", "int8", 1, true, false},    {"uchar", "uint8", 1, false, false},
    {"short", "int16", 2, true, false},  {"ushort", "uint16", 2, false, false},
    {"int", "int32", 4, true, false},    {"uint", "uint32", 4, false, false},
    {"long", "int64", 8, true, false},   {"ulong", "uint64", 8, false, false},
    {"float", "float32", 4, true, true}, {"double", "float64", 8, true, true},
};

static const char *const encodings[] = {[PLY_TEXT] = "ascii",
                                        [PLY_LITTLE_ENDIAN] = "binary_little_endian",
                                        [PLY_BIG_ENDIAN] = "binary_big_endian"};

static const struct ply_type *type_named(struct ply_table *table, struct span word) {
    for (size_t i = 0; i < COUNT_OF(types); i++)
        if (word_is(word, types[i].name) || word_is(word, types[i].alias))
            return &types[i];
    import_fail(table->import, "its header has the unknown type \"%.*s\"", WORD_ARGS(word));
    return NULL;
}

static bool read_format(struct ply_table *table, struct span line) {
    struct span word = scan_word(&line);
    for (size_t i = 0; i < COUNT_OF(encodings); i++) {
        table->encoding = (enum ply_encoding)i;
        if (word_is(word, encodings[i]))
            return true;
    }
    return import_fail(table->import, "its header has the unknown format \"%.*s\"", WORD_ARGS(word));
}

static bool read_element(struct ply_table *table, struct span line) {
    struct span name = scan_word(&line);
    double count;
    if (!scan_number(&line, &count) || !(count >= 0) || count != floor(count))
        return import_fail(table->import, "its element \"%.*s\" needs a count that is a whole number",
                           WORD_ARGS(name));
    if (count > (double)table->rest.size)
        return import_fail(table->import, "it is truncated: it is too short for its %.0f \"%.*s\" elements",
                           count, WORD_ARGS(name));
    table->elements[table->element_count++] =
        (struct ply_element){name, (size_t)count, &table->properties[table->property_count], 0};
    return true;
}

static bool read_property(struct ply_table *table, struct span line) {
    if (table->element_count == 0)
        return import_fail(table->import, "its header has a property before any element");
    table->elements[table->element_count - 1].property_count++;
    struct ply_property *property = &table->properties[table->property_count++];
    struct span word = scan_word(&line);
    if (word_is(word, "list")) {
        property->length_type = type_named(table, scan_word(&line));
        word = scan_word(&line);
    }
    property->type = type_named(table, word);
    property->name = scan_word(&line);
    return !table->import->failed;
}

static bool read_comment(struct ply_table *table, struct span line) {
    struct span name = line;
    if (!word_is(scan_word(&name), "TextureFile"))
        import_note_generator(table->import, line);
    else if (table->texture_count == PLY_MOST_TEXTURES)
        return import_fail(table->import, "it names more than the limit of %d textures", PLY_MOST_TEXTURES);
    else if (scan_trim(name).size)
        table->textures[table->texture_count++] = scan_trim(name);
    return true;
}

bool ply_open(struct ply_table *table, struct import *import, struct span bytes) {
    static const struct {
        const char *word;
        bool (*read)(struct ply_table *table, struct span line);
    } keywords[] = {{"format", read_format},
                    {"element", read_element},
                    {"property", read_property},
                    {"comment", read_comment}};

    *table = (struct ply_table){.import = import, .rest = bytes};
    struct span line = {0};
    size_t line_count = 0;
    for (; !word_is(line, "end_header"); line_count++)
        if (!scan_line(&table->rest, &line))
            return import_fail(import, "it is truncated: its header has no \"end_header\"");
    table->elements = IMPORT_BORROW(import, struct ply_element, line_count);
    table->properties = IMPORT_BORROW(import, struct ply_property, line_count);
    while (!import->failed && line_count-- && scan_line(&bytes, &line)) {
        struct span word = scan_word(&line);
        for (size_t i = 0; i < COUNT_OF(keywords); i++)
            if (word_is(word, keywords[i].word))
                keywords[i].read(table, line);
    }
    return !import->failed;
}

void ply_close(struct ply_table *table) {
    for (size_t i = 0; i < table->property_count; i++)
        buffer_destroy(&table->properties[i].list);
}

static bool refuse_truncated(const struct ply_table *table, const struct ply_element *element) {
    return import_fail(table->import, "it is truncated: it ends before the last of its %zu \"%.*s\" elements",
                       element->count, WORD_ARGS(element->name));
}

static bool read_word(struct ply_table *table, const struct ply_element *element, double *value) {
    struct span before = table->rest;
    if (scan_number(&table->rest, value))
        return true;
    struct span word = scan_word(&before);
    if (table->rest.size > 0)
        return import_fail(table->import, "one of its \"%.*s\" elements has \"%.*s\" in place of a number",
                           WORD_ARGS(element->name), WORD_ARGS(word));
    return refuse_truncated(table, element);
}

static inline bool read_value(struct ply_table *table, const struct ply_element *element,
                              const struct ply_type *type, double *value) {
    if (table->encoding == PLY_TEXT)
        return read_word(table, element, value);
    if (table->rest.size < type->size)
        return refuse_truncated(table, element);
    *value = ply_decode(type, table->encoding, table->rest.data);
    table->rest = (struct span){table->rest.data + type->size, table->rest.size - type->size};
    return true;
}

bool ply_take_rows(struct ply_table *table, struct ply_element *element, const uint8_t **rows,
                   size_t *row_size) {
    bool fixed = table->encoding != PLY_TEXT;
    size_t least = 0; /* a number in text takes a digit and a blank */
    for (struct ply_property *property = element->properties;
         property < element->properties + element->property_count; property++) {
        property->offset = least;
        fixed = fixed && !property->length_type;
        least += property->length_type ? 0 : table->encoding == PLY_TEXT ? 2 : property->type->size;
    }
    if (element->count * least > table->rest.size + (table->encoding == PLY_TEXT))
        return refuse_truncated(table, element);
    *rows = fixed ? table->rest.data : NULL;
    *row_size = least;
    if (fixed)
        table->rest = (struct span){table->rest.data + element->count * least,
                                    table->rest.size - element->count * least};
    return true;
}

static bool at_line_end(const struct ply_table *table) {
    size_t i = 0;
    while (i < table->rest.size && (table->rest.data[i] == ' ' || table->rest.data[i] == '\t'))
        i++;
    return i == table->rest.size || table->rest.data[i] == '\n' || table->rest.data[i] == '\r';
}

static bool read_list(struct ply_table *table, const struct ply_element *element,
                      struct ply_property *property) {
    double length = 0;
    property->list.size = 0;
    /* An exporter that writes no faces may leave the faces' list in the header, under the vertices. */
    if (table->encoding == PLY_TEXT && word_is(element->name, "vertex") && at_line_end(table))
        return true;
    if (!read_value(table, element, property->length_type, &length))
        return false;
    if (!(length >= 0 && length <= (double)table->rest.size))
        return import_fail(table->import,
                           "it is truncated or damaged: it has no room for a list of %.0f numbers", length);
    double *values = buffer_push(&property->list, ((size_t)length + 1) * sizeof *values);
    if (!values)
        return import_out_of_memory(table->import);
    for (size_t i = 0; i < (size_t)length; i++)
        if (!read_value(table, element, property->type, &values[i]))
            return false;
    property->list.size = (size_t)length * sizeof *values;
    return true;
}

bool ply_read_row(struct ply_table *table, struct ply_element *element) {
    for (size_t i = 0; i < element->property_count; i++) {
        struct ply_property *property = &element->properties[i];
        if (property->length_type ? !read_list(table, element, property)
                                  : !read_value(table, element, property->type, &property->value))
            return false;
    }
    struct span undeclared;
    if (table->encoding == PLY_TEXT && element->property_count)
        scan_line(&table->rest, &undeclared);
    return true;
}

const struct ply_property *ply_find(const struct ply_element *element, const char *names, bool list) {
    struct span rest = {(const uint8_t *)names, strlen(names)};
    for (struct span name = scan_word(&rest); name.size; name = scan_word(&rest)) {
        for (size_t i = 0; i < element->property_count; i++) {
            const struct ply_property *property = &element->properties[i];
            if (property->name.size == name.size && (property->length_type != NULL) == list &&
                strncasecmp((const char *)property->name.data, (const char *)name.data, name.size) == 0)
                return property;
        }
    }
    return NULL;
}
