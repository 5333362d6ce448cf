/* The statements of an OBJ file, and what is said about those that are damaged. */
#include <stdio.h>

#include "renderer/import/obj/obj.h"

static enum obj_keyword scan_rare_keyword(struct span *line) {
    static const struct {
        const char *word;
        enum obj_keyword keyword;
    } keywords[] = {{"vt", OBJ_VT},         {"vn", OBJ_VN},         {"v", OBJ_V},
                    {"f", OBJ_F},           {"fo", OBJ_F},          {"l", OBJ_L},
                    {"p", OBJ_P},           {"o", OBJ_O},           {"g", OBJ_G},
                    {"usemtl", OBJ_USEMTL}, {"mtllib", OBJ_MTLLIB}, {"surf", OBJ_FREE_FORM},
                    {"curv", OBJ_FREE_FORM}};
    struct span word = scan_word(line);
    for (size_t i = 0; word.size && i < COUNT_OF(keywords); i++)
        if ((word.data[0] | 0x20) == keywords[i].word[0] && word_is(word, keywords[i].word))
            return keywords[i].keyword;
    return OBJ_OTHER;
}

static enum obj_keyword scan_keyword(struct span *line) {
    const uint8_t *at = line->data;
    enum obj_keyword keyword = OBJ_COMMENT;
    size_t size = 1;
    if (line->size > 2 && (at[0] == 'v' || at[0] == 'f') && at[1] == ' ') {
        keyword = at[0] == 'v' ? OBJ_V : OBJ_F;
    } else if (line->size > 2 && at[0] == 'v' && (at[1] == 't' || at[1] == 'n') && at[2] == ' ') {
        keyword = at[1] == 't' ? OBJ_VT : OBJ_VN;
        size = 2;
    } else if (line->size == 0 || at[0] != '#') {
        return scan_rare_keyword(line);
    }
    *line = (struct span){at + size, line->size - size};
    return keyword;
}

static bool is_continued(struct span line) {
    return line.size && line.data[line.size - 1] == '\\' && line.data[0] != '#';
}

bool obj_scan_statement(struct span *text, struct buffer *joined, struct obj_statement *statement) {
    struct span *line = &statement->rest;
    statement->start = text->data;
    if (!scan_line(text, line))
        return false;
    joined->size = 0;
    while (is_continued(*line) && text->size) {
        buffer_append(joined, line->data, line->size - 1);
        buffer_append(joined, " ", 1);
        scan_line(text, line);
    }
    if (joined->size && buffer_append(joined, line->data, line->size))
        *line = scan_trim((struct span){joined->data, joined->size});
    statement->keyword = scan_keyword(line);
    return true;
}

/* The '#' of a number such as "1.#IND" starts no comment. */
struct span obj_without_comment(struct span text) {
    for (const uint8_t *at = text.data, *end = at + text.size; (at = memchr(at, '#', (size_t)(end - at)));
         at++)
        if (at - text.data < 2 || memcmp(at - 2, "1.", 2) != 0)
            return scan_trim((struct span){text.data, (size_t)(at - text.data)});
    return text;
}

bool obj_set_fault(struct obj_chunk *chunk, enum obj_fault fault, const struct obj_statement *statement,
                   struct span rest) {
    struct span word = scan_word(&rest);
    chunk->fault = fault;
    chunk->fault_place = statement->start;
    snprintf(chunk->fault_word, sizeof chunk->fault_word, "%.*s", WORD_ARGS(word));
    return false;
}

static bool lacks_memory(const struct obj_chunk *chunk) {
    return chunk->joined.failed || chunk->lists[OBJ_POSITIONS].failed || chunk->lists[OBJ_UVS].failed ||
           chunk->lists[OBJ_NORMALS].failed || chunk->colors.failed || chunk->paints.failed ||
           chunk->corners.failed || chunk->runs.failed || chunk->names.failed;
}

bool obj_report_faults(const struct obj *obj) {
    for (const struct obj_chunk *chunk = obj->chunks; chunk < obj->chunks + obj->chunk_count; chunk++) {
        if (lacks_memory(chunk))
            return import_out_of_memory(obj->import);
        if (chunk->fault == OBJ_SOUND)
            continue;
        size_t line = scan_line_number(obj->text, chunk->fault_place);
        if (chunk->fault == OBJ_BAD_NUMBER)
            return import_fail_number(obj->import, line, span_of(chunk->fault_word));
        if (chunk->fault == OBJ_BAD_INDEX)
            return import_fail(obj->import, "line %zu has \"%s\" in place of an index", line,
                               chunk->fault_word);
        return import_fail(obj->import, "line %zu has the vertex index %s, out of range for its %zu vertices",
                           line, chunk->fault_word, obj->counts[OBJ_POSITIONS]);
    }
    return true;
}

static size_t count_slashes(struct span word) {
    size_t count = 0;
    for (size_t i = 0; i < word.size; i++)
        count += word.data[i] == '/';
    return count;
}

static bool is_unfinished(struct span line) {
    enum obj_keyword keyword = scan_keyword(&line);
    if (keyword > OBJ_F)
        return false;
    line = obj_without_comment(line);
    struct span first = scan_word(&line);
    struct span last = first;
    size_t count = first.size > 0;
    for (struct span word = scan_word(&line); word.size; word = scan_word(&line), count++)
        last = word;
    if (count < (keyword == OBJ_VT ? 2U : 3U) || count_slashes(last) != count_slashes(first))
        return true;
    uint8_t end = last.data[last.size - 1];
    return end == '-' || (end == '/' && first.data[first.size - 1] != '/');
}

/* OBJ has no end marker, but a cut seldom falls between two statements. */
bool obj_check_ending(const struct obj *obj) {
    size_t start = obj->text.size;
    while (start && obj->text.data[start - 1] != '\n' && obj->text.data[start - 1] != '\r')
        start--;
    struct span before = scan_trim((struct span){obj->text.data, start});
    struct span last = scan_trim((struct span){obj->text.data + start, obj->text.size - start});
    if ((before.size && before.data[before.size - 1] == '\\') || !is_unfinished(last))
        return true;
    return import_fail(obj->import, "it is truncated: line %zu is unfinished",
                       scan_line_number(obj->text, last.data));
}
