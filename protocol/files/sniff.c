/* Applies the table of formats to a file, from the surest evidence to the weakest. */
#include "protocol/files/sniff.h"

#include <ctype.h>
#include <fnmatch.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "protocol/files/bytes.h"
#include "protocol/files/pack.h"
#include "protocol/files/recognise.h"
#include "protocol/limits.h"
#include "protocol/util/text.h"

/* In characters. Enough to see past the licence that starts many text files. */
enum { PEEK_SIZE = SNIFF_START_BYTES / 4 };

/* The first kind whose format `fits` the evidence. */
static enum file_kind first_kind(bool (*fits)(const struct format *, const void *), const void *evidence) {
    for (enum file_kind kind = 0; kind < KIND_COUNT; kind++)
        if (fits(kind_format(kind), evidence))
            return kind;
    return KIND_UNKNOWN;
}

static bool fits_test(const struct format *format, const void *bytes) {
    return format->test && format->test(*(const struct span *)bytes);
}

static bool fits_guess(const struct format *format, const void *bytes) {
    return format->guess && format->guess(*(const struct span *)bytes);
}

static bool fits_magic(const struct format *format, const void *evidence) {
    const struct span *bytes = evidence;
    for (size_t i = 0; i < COUNT_OF(format->magic) && format->magic[i].size; i++) {
        const struct magic *magic = &format->magic[i];
        if (magic->offset + magic->size <= bytes->size &&
            memcmp(bytes->data + magic->offset, magic->bytes, magic->size) == 0)
            return true;
    }
    return false;
}

static bool fits_patterns(const char *patterns, const char *name) {
    for (struct word word = {.at = patterns}; word_next(&word);) {
        char pattern[64];
        snprintf(pattern, sizeof pattern, "%.*s", (int)word.length, word.at);
        if (fnmatch(pattern, name, FNM_CASEFOLD) == 0)
            return true;
    }
    return false;
}

static bool fits_zip_entry(const struct format *format, const void *name) {
    return fits_patterns(format->zip_entry, name);
}

static bool fits_package_entry(const struct format *format, const void *name) {
    return fits_patterns(format->package_entry, name);
}

static bool fits_zip_first_entry(const struct format *format, const void *name) {
    return fits_patterns(format->zip_first_entry, name);
}

/* Where a ZIP lists its entries, from the record at its end. */
static uint64_t zip_directory(struct span zip) {
    enum { END_SIZE = 22, COMMENT_MAX = 65535, LOCATOR_SIZE = 20 };
    for (size_t back = END_SIZE; back <= zip.size && back <= END_SIZE + COMMENT_MAX; back++) {
        uint64_t end = zip.size - back;
        if (!bytes_have_at(zip, end, "PK\5\6"))
            continue;
        bool zip64 = bytes_have_at(zip, end - LOCATOR_SIZE, "PK\6\7");
        return zip64 ? bytes_number_at(zip, bytes_number_at(zip, end - LOCATOR_SIZE + 8, 8) + 48, 8)
                     : bytes_number_at(zip, end + 16, 4);
    }
    return zip.size;
}

/* Some models are ZIP archives, and are told by the names of their entries. */
static enum file_kind sniff_zip(struct span zip) {
    enum { ENTRY_SIZE = 46 };
    enum file_kind by_first = KIND_UNKNOWN, as_package = KIND_UNKNOWN;
    bool is_package = false;
    uint64_t at = zip_directory(zip);
    for (size_t i = 0; i < LIMIT_ARCHIVE_ENTRIES && bytes_have_at(zip, at, "PK\1\2"); i++) {
        uint64_t length = bytes_number_at(zip, at + 28, 2);
        char name[1024] = "";
        if (length < sizeof name && at + ENTRY_SIZE + length <= zip.size)
            memcpy(name, zip.data + at + ENTRY_SIZE, length);
        enum file_kind kind = first_kind(fits_zip_entry, name);
        if (kind)
            return kind;
        is_package |= fits_patterns("*Content_Types].xml *.rels", name);
        as_package = as_package ? as_package : first_kind(fits_package_entry, name);
        if (i == 0)
            by_first = first_kind(fits_zip_first_entry, name);
        else if (by_first && fits_patterns("*.json", name))
            by_first = KIND_UNKNOWN;
        at += ENTRY_SIZE + length + bytes_number_at(zip, at + 30, 2) + bytes_number_at(zip, at + 32, 2);
    }
    return is_package && as_package ? as_package : by_first ? by_first : KIND_ZIP;
}

/* Reads to the end of a JSON string, keeping its start. */
static void take_string(struct text_cursor *cursor, char *out, size_t capacity) {
    size_t length = 0;
    for (int64_t unit; (unit = text_next(cursor)) >= 0 && unit != '"';) {
        if (unit == '\\')
            text_next(cursor);
        if (length + 1 < capacity)
            out[length++] = (char)unit;
    }
    out[length] = 0;
}

static bool fits_json_key(const struct format *format, const void *key) {
    for (struct word word = {.at = format->json_keys}; word_next(&word);) {
        if (strlen(key) == word.length && memcmp(key, word.at, word.length) == 0)
            return true;
    }
    return false;
}

/* Looks for a top-level key that only one format has. It does not parse, as the file may be cut short. */
static enum file_kind sniff_json(struct span bytes) {
    struct text_cursor cursor = text_cursor_at(bytes);
    char key[16] = "";
    ptrdiff_t depth = 0;
    for (int64_t unit; (unit = text_next(&cursor)) >= 0;) {
        if (unit == '"') {
            take_string(&cursor, key, sizeof key);
        } else if (unit == '}' || unit == ']') {
            depth--;
        } else if ((unit == '{' || unit == '[') && ++depth == 2 && *key) {
            enum file_kind kind = first_kind(fits_json_key, key);
            if (kind)
                return kind;
            *key = 0;
        }
    }
    return KIND_SCENE;
}

/* Also what is broken from its first character, so that the parser can say how. */
static bool meant_as_json(const char *text) {
    static const char *const starts[] = {"{", "[", "\"", "'{", "//", "/*", "```"};
    for (size_t i = 0; i < COUNT_OF(starts); i++)
        if (strncmp(text, starts[i], strlen(starts[i])) == 0)
            return true;
    while (*text == '#') {
        text += strcspn(text, "\r\n");
        text += strspn(text, " \t\r\n");
    }
    return *text == '{';
}

static bool fits_first_word(const struct format *format, const void *evidence) {
    const char *text = evidence;
    for (struct word word = {.at = format->first_words}; word_next(&word);) {
        if (strncasecmp(text, word.at, word.length) == 0 &&
            (isspace((unsigned char)text[word.length]) || text[word.length] == ';'))
            return true;
    }
    return false;
}

static bool fits_xml(const struct format *format, const void *text) {
    return format->xml_element && strstr(text, format->xml_element);
}

static bool fits_text_has(const struct format *format, const void *text) {
    return format->text_has && strstr(text, format->text_has);
}

static bool fits_text_test(const struct format *format, const void *text) {
    return format->text_test && format->text_test(text);
}

/* Some programs pad the first line of a text to a fixed length, with NULs. */
static void blank_padding(char *text, size_t length) {
    size_t start = strlen(text), end = start;
    while (end < length && !text[end])
        end++;
    if (start >= 5 && strcspn(text, "\r\n") == start && strlen(text + end) == length - end &&
        length - end > 64)
        memset(text + start, ' ', end - start);
}

static bool fits_text_guess(const struct format *format, const void *text) {
    return format->text_guess && format->text_guess(text);
}

/* Other formats, too, may start with a quote or with a comment like C's. */
static enum file_kind sniff_like_json(struct span bytes, const char *text) {
    bool sure = *text == '{' || *text == '[';
    enum file_kind kind = sure ? KIND_UNKNOWN : first_kind(fits_text_has, text);
    if (!sure && !kind)
        kind = first_kind(fits_text_guess, text);
    return kind ? kind : sniff_json(bytes);
}

static enum file_kind sniff_text(struct span bytes, enum file_kind by_ending) {
    char start[PEEK_SIZE + 1];
    size_t length = text_peek(bytes, start, PEEK_SIZE);
    start[length] = 0;
    blank_padding(start, length);
    const char *text = start + strspn(start, " \t\r\n");
    enum file_kind kind = first_kind(fits_first_word, text);
    /* A NUL near the start means binary data, which may begin with any byte. */
    if (kind || (strlen(start) < length && strlen(start) < 1024))
        return kind;
    if (*text == '<')
        return first_kind(fits_xml, text);
    if (meant_as_json(text))
        return sniff_like_json(bytes, text);
    kind = first_kind(fits_text_has, text);
    if (!kind)
        kind = first_kind(fits_text_test, text);
    return kind || by_ending ? kind : first_kind(fits_text_guess, text);
}

const char *sniff_ending_of(const char *name) {
    const char *dot = name ? strrchr(name, '.') : NULL;
    return dot && !strpbrk(dot, "/\\") ? dot + 1 : "";
}

enum file_kind sniff(struct span bytes, const char *name) {
    if (pack_is(bytes))
        return KIND_PACK;
    const char *ending = sniff_ending_of(name);
    enum file_kind by_ending = ending_is_shared(ending) ? KIND_UNKNOWN : kind_of_ending(ending);
    enum file_kind kind = first_kind(fits_test, &bytes);
    if (!kind)
        kind = first_kind(fits_magic, &bytes);
    if (!kind)
        kind = sniff_text(bytes, by_ending);
    if (kind)
        return kind == KIND_ZIP ? sniff_zip(bytes) : kind;
    return *ending ? by_ending : first_kind(fits_guess, &bytes);
}

static bool is_blank(struct span bytes) {
    struct text_cursor cursor = text_cursor_at(bytes);
    for (int64_t unit; (unit = text_next(&cursor)) >= 0;)
        if (unit != ' ' && unit != '\t' && unit != '\r' && unit != '\n')
            return false;
    return true;
}

bool sniff_is_hopeless(struct span start, uint64_t size) {
    if (start.size < SNIFF_START_BYTES)
        return false;
    /* A binary STL may start with anything, and only its size gives it away. */
    uint64_t as_stl = binary_stl_size(start);
    if (size ? size == as_stl : as_stl >= start.size && as_stl / 50 <= LIMIT_TRIANGLES + 1)
        return false;
    enum file_kind kind = sniff(start, NULL);
    return kind_is_refused(kind) || (kind == KIND_UNKNOWN && !is_blank(start));
}
