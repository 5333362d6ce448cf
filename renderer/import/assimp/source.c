#include "renderer/import/assimp/source.h"

#include <math.h>
#include <string.h>

#include "protocol/util/text.h"
#include "renderer/import/assimp/package.h"
#include "renderer/import/scanner.h"

/* A float keeps 16 bits of a model that lies this many of its own sizes from zero. */
#define FAR_SIZES 256

enum { STL_HEADER_BYTES = 84, STL_FACET_BYTES = 50 };

static bool use_rewritten(struct assimp_source *source, struct import *import) {
    source->model = (struct span){source->rewritten.data, source->rewritten.size};
    return source->rewritten.failed ? import_out_of_memory(import) : !import->failed;
}

static bool scan_point(struct span *line, double point[3]) {
    return scan_number(line, &point[0]) && scan_number(line, &point[1]) && scan_number(line, &point[2]) &&
           isfinite(point[0] + point[1] + point[2]);
}

/* Sets the origin to the first vertex, if an ever thinner sample of the rest lies close around it. */
static bool find_far_origin(struct span text, const char *keyword, double origin[3]) {
    double first[3] = {0};
    double size = 0;
    size_t seen = 0;
    size_t next = 0;
    for (struct span line; scan_line(&text, &line);) {
        double point[3];
        if (!word_is(scan_word(&line), keyword) || seen++ < next || !scan_point(&line, point))
            continue;
        if (next == 0)
            memcpy(first, point, sizeof first);
        next = seen + seen / 64;
        size = fmax(size, hypot(hypot(point[0] - first[0], point[1] - first[1]), point[2] - first[2]));
        if (hypot(hypot(first[0], first[1]), first[2]) <= FAR_SIZES * size)
            return false;
    }
    memcpy(origin, first, sizeof first);
    return seen > 0;
}

/* Looser than scan_number, and quicker: Assimp has the last word on what these characters spell. */
static bool looks_numeric(struct span word) {
    bool has_digit = false;
    for (size_t i = 0; i < word.size; i++) {
        uint8_t byte = word.data[i];
        if (byte >= '0' && byte <= '9')
            has_digit = true;
        else if (byte != '.' && byte != '-' && byte != '+' && byte != ',' && (byte | 0x20) != 'e')
            return false;
    }
    return has_digit && (word.data[0] | 0x20) != 'e';
}

/* Moves up to `most` numbers from the text, and returns how many. Assimp skips a vertex with one such as
 * ".5". */
static size_t append_numbers(struct buffer *out, struct span *text, size_t most) {
    for (size_t count = 0; count < most; count++) {
        struct span rest = *text;
        struct span word = scan_word(&rest);
        if (looks_numeric(word)) {
            buffer_append(out, " 0", word.data[0] == '.' || word.data[0] == ',' ? 2 : 1);
            buffer_append(out, word.data, word.size);
        } else if (word_is_not_finite(word)) {
            buffer_printf(out, " nan");
        } else {
            return count;
        }
        *text = rest;
    }
    return most;
}

static bool append_point(struct assimp_source *source, struct span *text, bool far) {
    struct span rest = *text;
    double point[3];
    if (!far || !scan_point(&rest, point))
        return append_numbers(&source->rewritten, text, 3) == 3;
    for (int axis = 0; axis < 3; axis++)
        buffer_printf(&source->rewritten, " %.9g", point[axis] - source->origin[axis]);
    *text = rest;
    return true;
}

/* `rest` starts where the number should have been. */
static bool refuse_number(struct import *import, size_t line, struct span rest) {
    struct span word = scan_word(&rest);
    return word.size
               ? import_fail(import, "line %zu has \"%.*s\" in place of a number", line, WORD_ARGS(word))
               : import_fail(import, "line %zu has too few numbers", line);
}

struct obj_tally {
    size_t lines, uvs, elements;
    bool far;
};

/* Assimp skips a vertex of any other length than these, and the faces then join the wrong ones. */
static bool append_obj_vertex(struct assimp_source *source, struct span *line, bool far) {
    struct buffer *out = &source->rewritten;
    if (!append_point(source, line, far))
        return false;
    size_t size = out->size;
    if (append_numbers(out, line, 3) == 2) /* neither a weight nor a colour */
        out->size = size;
    return true;
}

static bool append_obj_uv(struct buffer *out, struct span *line) {
    size_t count = append_numbers(out, line, 3);
    if (count == 1)
        buffer_printf(out, " 0");
    return count > 1 || (count == 1 && !line->size);
}

static void append_words(struct buffer *out, struct span line) {
    if (!memchr(line.data, 0xC2, line.size)) { /* and so no no-break space */
        buffer_append(out, line.data, line.size);
        return;
    }
    for (struct span word = scan_word(&line); word.size; word = scan_word(&line)) {
        buffer_append(out, " ", 1);
        buffer_append(out, word.data, word.size);
    }
}

/* The '#' of a number such as "1.#IND" starts no comment. */
static struct span without_comment(struct span line) {
    for (const uint8_t *at = line.data, *end = at + line.size; (at = memchr(at, '#', (size_t)(end - at)));
         at++)
        if (at - line.data < 2 || memcmp(at - 2, "1.", 2) != 0)
            return scan_trim((struct span){line.data, (size_t)(at - line.data)});
    return line;
}

static bool rewrite_obj_line(struct assimp_source *source, struct import *import, struct span line,
                             struct obj_tally *tally) {
    struct buffer *out = &source->rewritten;
    struct span statement = without_comment(line);
    struct span keyword = scan_word(&statement);
    bool complete = true;
    buffer_append(out, keyword.data, keyword.size);
    if (word_is(keyword, "v")) {
        complete = append_obj_vertex(source, &statement, tally->far);
    } else if (word_is(keyword, "vn")) {
        complete = append_numbers(out, &statement, 3) == 3;
    } else if (word_is(keyword, "vt")) {
        complete = append_obj_uv(out, &statement);
        tally->uvs++;
    } else if (word_is(keyword, "f") || word_is(keyword, "l") || word_is(keyword, "p")) {
        append_words(out, statement);
        tally->elements++;
    } else { /* a name, which may hold anything */
        struct span name = scan_trim((struct span){line.data + keyword.size, line.size - keyword.size});
        buffer_append(out, " ", name.size > 0);
        buffer_append(out, name.data, name.size);
        if (word_is(keyword, "mtllib"))
            mtl_add_libraries(&source->mtl, import, name);
        if (word_is(keyword, "surf") || word_is(keyword, "curv"))
            warnings_add(
                &import->model->warnings,
                "the OBJ file's free-form surfaces and curves are left out; export them as polygons");
    }
    if (!complete)
        return refuse_number(import, tally->lines, statement);
    return buffer_append(out, "\n", 1) || import_out_of_memory(import);
}

/* Joins the lines that a backslash continues, in `joined`. */
static bool scan_statement(struct span *text, struct span *line, struct buffer *joined, size_t *lines) {
    if (!scan_line(text, line))
        return false;
    ++*lines;
    joined->size = 0;
    while (line->size && line->data[0] != '#' && line->data[line->size - 1] == '\\' && text->size) {
        buffer_append(joined, line->data, line->size - 1);
        buffer_append(joined, " ", 1);
        *lines += scan_line(text, line);
    }
    if (joined->size && buffer_append(joined, line->data, line->size))
        *line = scan_trim((struct span){joined->data, joined->size});
    return true;
}

static size_t count_slashes(struct span word) {
    size_t count = 0;
    for (size_t i = 0; i < word.size; i++)
        count += word.data[i] == '/';
    return count;
}

/* OBJ has no end marker, but a cut seldom falls between two statements. */
static bool is_unfinished(struct span line) {
    struct span keyword = scan_word(&line);
    if (!word_is(keyword, "v") && !word_is(keyword, "vn") && !word_is(keyword, "vt") &&
        !word_is(keyword, "f"))
        return false;
    struct span first = scan_word(&line);
    struct span last = first;
    size_t count = first.size > 0;
    for (struct span word = scan_word(&line); word.size && word.data[0] != '#';
         word = scan_word(&line), count++)
        last = word;
    return count < (word_is(keyword, "vt") ? 2U : 3U) || count_slashes(last) != count_slashes(first) ||
           strchr("/-", last.data[last.size - 1]);
}

static bool prepare_obj(struct assimp_source *source, struct import *import) {
    struct span text = source->model;
    struct obj_tally tally = {.far = find_far_origin(text, "v", source->origin)};
    bool ends_line = text.size && (text.data[text.size - 1] == '\n' || text.data[text.size - 1] == '\r');
    struct buffer joined = {0};
    if (!buffer_reserve(&source->rewritten, text.size + 1))
        return import_out_of_memory(import);
    for (struct span line; !import->failed && scan_statement(&text, &line, &joined, &tally.lines);) {
        if (!text.size && !ends_line && is_unfinished(line))
            import_fail(import, "it is truncated: line %zu is unfinished", tally.lines);
        else if (line.size && line.data[0] != '#')
            rewrite_obj_line(source, import, line, &tally);
    }
    if (joined.failed)
        import_out_of_memory(import);
    buffer_destroy(&joined);
    if (import->failed)
        return false;
    if (source->rewritten.size == 0)
        return import_fail(import, "it has no mesh to draw, only comments");
    if (tally.elements == 0 && tally.uvs > 0)
        return import_fail(import, "it is truncated: it ends before its first face");
    if (tally.elements == 0 && !ends_line)
        warnings_add(&import->model->warnings,
                     "the OBJ file has no faces, and may be truncated; its vertices are drawn");
    return use_rewritten(source, import);
}

static size_t line_of(struct span text, const uint8_t *place) {
    size_t count = 0;
    for (struct span line; text.data < place && scan_line(&text, &line);)
        count++;
    return count;
}

#define STL_TRUNCATED "it is truncated: it ends without \"endsolid\""

static bool refuse_stl_vertex(const struct assimp_source *source, struct import *import, struct span keyword,
                              struct span rest) {
    struct span line = {0};
    scan_line(&rest, &line);
    return rest.size ? refuse_number(import, line_of(source->model, keyword.data + 1), line)
                     : import_fail(import, STL_TRUNCATED);
}

static bool prepare_text_stl(struct assimp_source *source, struct import *import) {
    struct span text = source->model;
    struct buffer *out = &source->rewritten;
    bool far = find_far_origin(text, "vertex", source->origin);
    bool closed = false;
    buffer_printf(out, "solid\n"); /* all solids become one */
    for (struct span word = scan_word(&text); word.size; word = scan_word(&text)) {
        if (word.size >= strlen("endsolid") &&
            word_is((struct span){word.data, strlen("endsolid")}, "endsolid")) {
            closed = true;
        } else if (word_is(word, "facet")) {
            closed = false;
            buffer_printf(out, "facet normal 0 0 0\n"); /* normals are computed anyway */
        } else if (word_is(word, "vertex")) {
            buffer_append(out, "vertex", strlen("vertex"));
            if (!append_point(source, &text, far))
                return refuse_stl_vertex(source, import, word, text);
            buffer_append(out, "\n", 1);
        }
    }
    if (!closed)
        return import_fail(import, STL_TRUNCATED);
    buffer_printf(out, "endsolid\n");
    return use_rewritten(source, import);
}

/* Many binary files begin with "solid" too. */
static bool is_text_stl(struct span bytes) {
    char start[512];
    size_t length = text_peek(bytes, start, sizeof start);
    struct span text = scan_trim((struct span){(const uint8_t *)start, length});
    text.size = text.size < strlen("solid") ? text.size : strlen("solid");
    return word_is(text, "solid") && !memchr(start, 0, length);
}

/* Assimp wants the size to be exact, where exporters pad the file or leave the count at 0. */
static bool prepare_binary_stl(struct assimp_source *source, struct import *import) {
    struct span bytes = source->model;
    if (bytes.size < STL_HEADER_BYTES)
        return import_fail(import, "it is truncated: it ends inside its header");
    uint32_t count;
    uint32_t room = (uint32_t)((bytes.size - STL_HEADER_BYTES) / STL_FACET_BYTES);
    memcpy(&count, bytes.data + STL_HEADER_BYTES - sizeof count, sizeof count);
    if (count > room)
        return import_fail(import, "it is truncated: it has %u of the %u triangles that its header declares",
                           room, count);
    source->model.size = STL_HEADER_BYTES + STL_FACET_BYTES * (size_t)(count ? count : room);
    if (count)
        return true;
    if (!buffer_append(&source->rewritten, bytes.data, source->model.size))
        return import_out_of_memory(import);
    memcpy(source->rewritten.data + STL_HEADER_BYTES - sizeof room, &room, sizeof room);
    return use_rewritten(source, import);
}

static bool decode(struct assimp_source *source, struct import *import) {
    return import_text(import, source->model, &source->decoded, &source->model);
}

/* Assimp fails on a number that white space parts from its tag, which is how a pretty-printer leaves it. */
static bool prepare_collada(struct assimp_source *source, struct import *import) {
    struct span text = source->model;
    if (!memmem(text.data, text.size, "</COLLADA", strlen("</COLLADA")))
        return import_fail(import, "it is truncated: it ends without </COLLADA>");
    while (text.size) {
        const uint8_t *tag_end = memchr(text.data, '>', text.size);
        size_t size = tag_end ? (size_t)(tag_end - text.data) + 1 : text.size;
        buffer_append(&source->rewritten, text.data, size);
        text = scan_trim((struct span){text.data + size, text.size - size});
    }
    return use_rewritten(source, import);
}

/* Assimp notices by itself when a binary file is short. */
static bool prepare_fbx(struct assimp_source *source, struct import *import) {
    static const char signature[] = "Kaydara FBX Binary";
    if (source->model.size >= strlen(signature) &&
        memcmp(source->model.data, signature, strlen(signature)) == 0)
        return true;
    if (!decode(source, import))
        return false;
    ptrdiff_t depth = 0;
    struct span text = source->model;
    for (struct span line; scan_line(&text, &line);) {
        bool quoted = false;
        for (size_t i = 0; i < line.size && (quoted || line.data[i] != ';'); i++) {
            quoted ^= line.data[i] == '"';
            depth += quoted ? 0 : (line.data[i] == '{') - (line.data[i] == '}');
        }
    }
    return depth <= 0 || import_fail(import, "it is truncated: it ends inside a block");
}

bool assimp_source_prepare(struct assimp_source *source, struct import *import) {
    *source = (struct assimp_source){.model = import->file->bytes};
    switch (import->model->format) {
    case KIND_OBJ:
        return decode(source, import) && prepare_obj(source, import) && mtl_index(&source->mtl, import);
    case KIND_STL:
        if (is_text_stl(source->model))
            return decode(source, import) && prepare_text_stl(source, import);
        return prepare_binary_stl(source, import);
    case KIND_COLLADA:
        return decode(source, import) && prepare_collada(source, import);
    case KIND_FBX:
        return prepare_fbx(source, import);
    default:
        return package_flatten(import, source->model, &source->rewritten) && use_rewritten(source, import);
    }
}

void assimp_source_destroy(struct assimp_source *source) {
    buffer_destroy(&source->decoded);
    buffer_destroy(&source->rewritten);
}
