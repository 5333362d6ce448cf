#include "server/upload/form.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "protocol/limits.h"
#include "protocol/util/text.h"

/* RFC 2046 allows a boundary 70 characters; some clients use more. */
enum { BOUNDARY_MAX = 200 };

struct reader {
    struct span rest;
    char delimiter[BOUNDARY_MAX + 4]; /* a line feed, two hyphens and the boundary */
    size_t delimiter_size;
    bool crlf; /* forms written by hand often end their lines with a line feed alone */
    struct arena *arena;
    const struct blob *holder;
    const uint8_t *shed_at;
};

static bool starts_with(struct span text, const char *prefix) {
    size_t length = strlen(prefix);
    return text.size >= length && strncasecmp((const char *)text.data, prefix, length) == 0;
}

static struct span from(struct span text, size_t offset) {
    return (struct span){text.data + offset, text.size - offset};
}

/* Takes a line, without its ending, if one ends within `longest` bytes. */
static bool take_line(struct span *rest, size_t longest, struct span *line) {
    const uint8_t *end = memchr(rest->data, '\n', rest->size < longest ? rest->size : longest);
    if (!end)
        return false;
    size_t size = (size_t)(end - rest->data);
    *line = (struct span){rest->data, size - (size && end[-1] == '\r')};
    *rest = from(*rest, size + 1);
    return true;
}

/* The value of `key` in a header such as `form-data; name="a"; filename=b.png`, without its quotes. */
static bool find_parameter(struct span header, const char *key, struct span *value) {
    size_t key_size = strlen(key);
    for (size_t at = 0; at < header.size;) {
        while (at < header.size && (header.data[at] == ';' || isblank(header.data[at])))
            at++;
        size_t start = at;
        while (at < header.size && header.data[at] != '=' && header.data[at] != ';')
            at++;
        if (at == header.size || header.data[at] == ';')
            continue;
        bool wanted = at - start == key_size && starts_with(from(header, start), key);
        bool quoted = ++at < header.size && header.data[at] == '"';
        for (start = at += quoted; at < header.size && header.data[at] != (quoted ? '"' : ';'); at++)
            at += quoted && at + 2 < header.size && memcmp(header.data + at, "\\\"", 2) == 0;
        *value = (struct span){header.data + start, at++ - start};
        if (wanted)
            return true;
    }
    return false;
}

static bool set_boundary(struct reader *reader, struct span boundary) {
    while (boundary.size && isblank(boundary.data[boundary.size - 1]))
        boundary.size--;
    if (!boundary.size || boundary.size > BOUNDARY_MAX)
        return false;
    memcpy(mempcpy(reader->delimiter, "\n--", 3), boundary.data, boundary.size);
    reader->delimiter_size = boundary.size + 3;
    return true;
}

static const uint8_t *search(struct reader *reader, struct span text) {
    for (;; text = from(text, BLOB_WINDOW_BYTES)) {
        if (reader->holder && (size_t)(text.data - reader->shed_at) >= BLOB_WINDOW_BYTES) {
            blob_shed(reader->holder);
            reader->shed_at = text.data;
        }
        size_t reach = BLOB_WINDOW_BYTES + reader->delimiter_size;
        const uint8_t *found = memmem(text.data, text.size < reach ? text.size : reach, reader->delimiter,
                                      reader->delimiter_size);
        if (found || text.size <= reach)
            return found;
    }
}

/* The next delimiter that stands alone on its line or closes the form, or NULL. */
static const uint8_t *find_delimiter(struct reader *reader) {
    for (struct span rest = reader->rest;;) {
        const uint8_t *found = search(reader, rest);
        if (!found)
            return NULL;
        rest = from(rest, (size_t)(found - rest.data) + reader->delimiter_size);
        if (!rest.size || isspace(rest.data[0]) || starts_with(rest, "--"))
            return found;
    }
}

static void skip_delimiter(struct reader *reader, const uint8_t *delimiter) {
    reader->rest = from(reader->rest, (size_t)(delimiter - reader->rest.data) + reader->delimiter_size);
}

/* Leaves the reader just after the first delimiter. */
static bool open_form(struct reader *reader, struct span body, const char *content_type) {
    struct span rest = body, line, boundary;
    if (starts_with(body, "--") && take_line(&rest, BOUNDARY_MAX + 4, &line) &&
        starts_with(rest, "content-")) {
        reader->rest = from(body, line.size);
        return set_boundary(reader, from(line, 2));
    }
    struct span type = {(const uint8_t *)content_type, content_type ? strlen(content_type) : 0};
    if (!starts_with(type, "multipart/") || !find_parameter(type, "boundary", &boundary) ||
        !set_boundary(reader, boundary))
        return false;
    size_t first_size = reader->delimiter_size - 1;
    if (body.size >= first_size && memcmp(body.data, reader->delimiter + 1, first_size) == 0) {
        reader->rest = from(body, first_size);
        return true;
    }
    reader->rest = body;
    const uint8_t *delimiter = find_delimiter(reader);
    if (delimiter)
        skip_delimiter(reader, delimiter);
    return delimiter != NULL;
}

bool form_is(struct span body, const char *content_type) {
    return open_form(&(struct reader){0}, body, content_type);
}

/* Bytes that are not UTF-8 are taken as Latin-1, which is what old clients send. */
static const char *copy_name(struct arena *arena, struct span text) {
    char *name = arena_alloc(arena, text.size + 1, 2), *out = name;
    bool utf8 = utf8_is_valid(text);
    for (size_t i = 0; name && i < text.size; i++) {
        uint8_t byte = text.data[i];
        if (starts_with(from(text, i), "\\\""))
            continue;
        if (byte >= 0x80 && !utf8) {
            *out++ = (char)(0xC0 | byte >> 6);
            byte = 0x80 | (byte & 0x3F);
        }
        *out++ = (char)byte;
    }
    return name;
}

/* RFC 8187: a character set, a language and the percent-encoded name, with apostrophes between. */
static const char *copy_extended_name(struct arena *arena, struct span text) {
    const uint8_t *apostrophe = memrchr(text.data, '\'', text.size);
    if (apostrophe)
        text = from(text, (size_t)(apostrophe - text.data) + 1);
    char *decoded = arena_alloc(arena, text.size, 1);
    if (!decoded)
        return NULL;
    size_t size = percent_decode((const char *)text.data, text.size, decoded);
    return copy_name(arena, (struct span){(const uint8_t *)decoded, size});
}

static bool read_disposition(struct arena *arena, struct span header, struct form_part *part) {
    struct span value;
    if (find_parameter(header, "name", &value))
        part->name = copy_name(arena, value);
    if (find_parameter(header, "filename*", &value))
        part->filename = copy_extended_name(arena, value);
    else if (find_parameter(header, "filename", &value))
        part->filename = copy_name(arena, value);
    else
        return part->name != NULL;
    return part->name && part->filename;
}

static bool cut_short(struct problem *problem) {
    return problem_set(problem, 400,
                       "the multipart form is cut short: it must end with its closing boundary");
}

static bool read_headers(struct reader *reader, struct form_part *part, struct problem *problem) {
    static const char disposition[] = "content-disposition:";
    const uint8_t *start = reader->rest.data;
    struct span line;
    if (!take_line(&reader->rest, BOUNDARY_MAX, &line))
        return cut_short(problem);
    reader->crlf = line.data[line.size] == '\r';
    *part = (struct form_part){.name = ""};
    while (take_line(&reader->rest, LIMIT_PART_HEAD_BYTES - (size_t)(reader->rest.data - start), &line)) {
        if (!line.size)
            return true;
        if (starts_with(line, disposition) &&
            !read_disposition(reader->arena, from(line, strlen(disposition)), part))
            return problem_out_of_memory(problem);
    }
    if (reader->rest.size < LIMIT_PART_HEAD_BYTES)
        return cut_short(problem);
    return problem_set(problem, 400, "the headers of a part of the form must end within %zu bytes",
                       LIMIT_PART_HEAD_BYTES);
}

static bool read_part(struct reader *reader, struct form_part *part, struct problem *problem) {
    if (!read_headers(reader, part, problem))
        return false;
    const uint8_t *start = reader->rest.data;
    /* The line feed that ends the headers may also start the delimiter, if the part is empty. */
    reader->rest = (struct span){start - 1, reader->rest.size + 1};
    const uint8_t *end = find_delimiter(reader);
    if (!end)
        return cut_short(problem);
    skip_delimiter(reader, end);
    end -= reader->crlf && end[-1] == '\r';
    part->bytes = (struct span){start, end > start ? (size_t)(end - start) : 0};
    return true;
}

bool form_read(struct span body, const char *content_type, struct arena *arena, struct form *form,
               struct problem *problem) {
    return form_read_held(body, NULL, content_type, arena, form, problem);
}

bool form_read_held(struct span body, const struct blob *holder, const char *content_type,
                    struct arena *arena, struct form *form, struct problem *problem) {
    struct reader reader = {.arena = arena, .holder = holder, .shed_at = body.data};
    *form = (struct form){0};
    if (!body.size || !open_form(&reader, body, content_type))
        return problem_set(problem, 400, "the body is not a multipart form: no line of it is the boundary");
    for (size_t capacity = 0; !starts_with(reader.rest, "--"); form->count++) {
        if (form->count == LIMIT_ARCHIVE_ENTRIES)
            return problem_set(problem, 422, "the form has too many parts; the limit is %d",
                               LIMIT_ARCHIVE_ENTRIES);
        if (form->count == capacity) {
            capacity = capacity * 4 + 16;
            struct form_part *parts = ARENA_NEW(arena, struct form_part, capacity);
            if (!parts)
                return problem_out_of_memory(problem);
            if (form->count)
                memcpy(parts, form->parts, form->count * sizeof *parts);
            form->parts = parts;
        }
        if (!read_part(&reader, &form->parts[form->count], problem))
            return false;
    }
    return true;
}

const struct form_part *form_find(const struct form *form, const char *name) {
    for (size_t i = 0; i < form->count; i++)
        if (strcmp(form->parts[i].name, name) == 0)
            return &form->parts[i];
    return NULL;
}
