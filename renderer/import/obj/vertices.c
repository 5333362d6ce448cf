/* The first pass over an OBJ file: positions, colours, UVs and normals. */
#include "protocol/util/text.h"
#include "renderer/import/obj/obj.h"
#include "renderer/util/parallel.h"

static const size_t widths[OBJ_LIST_COUNT] = {3, 2, 3};

/* Marks a vertex without a colour, in a chunk's list. */
#define NO_COLOR (-1e30F)

/* Takes up to `most` numbers, and returns how many. `rest` is left at the first word that is none. */
static size_t scan_numbers(struct span *rest, double *numbers, size_t most) {
    size_t count = 0;
    while (count < most && rest->size) {
        struct span before = *rest;
        if (!scan_number(rest, &numbers[count])) {
            *rest = obj_without_comment(before);
            if (rest->size == before.size)
                break;
        } else {
            count++;
        }
    }
    return count;
}

static void append_floats(struct buffer *list, const double *numbers, size_t count) {
    float *floats = buffer_push(list, count * sizeof *floats);
    for (size_t i = 0; floats && i < count; i++)
        floats[i] = (float)numbers[i];
}

/* A fourth number is a weight, and a fourth to sixth are a colour. */
static void add_position(const struct obj *obj, struct obj_chunk *chunk, double *numbers, size_t count) {
    struct buffer *positions = &chunk->lists[OBJ_POSITIONS];
    while (count == 6 && chunk->colors.size < positions->size && !chunk->colors.failed)
        append_floats(&chunk->colors, (double[]){NO_COLOR, 0, 0}, 3);
    if (count == 6)
        append_floats(&chunk->colors, numbers + 3, 3);
    for (int axis = 0; axis < 3; axis++)
        numbers[axis] =
            (count == 4 && numbers[3] != 0 ? numbers[axis] / numbers[3] : numbers[axis]) - obj->origin[axis];
    append_floats(positions, numbers, 3);
}

static bool read_vertex(const struct obj *obj, struct obj_chunk *chunk,
                        const struct obj_statement *statement) {
    struct span rest = statement->rest;
    double numbers[6] = {0};
    size_t count = scan_numbers(&rest, numbers, statement->keyword == OBJ_V ? 6 : 3);
    bool is_uv = statement->keyword == OBJ_VT;
    if (is_uv ? count == 0 || (count == 1 && rest.size) : count < 3)
        return obj_set_fault(chunk, OBJ_BAD_NUMBER, statement, rest);
    if (statement->keyword == OBJ_V)
        add_position(obj, chunk, numbers, count);
    else if (is_uv)
        append_floats(&chunk->lists[OBJ_UVS], (double[]){numbers[0], 1 - numbers[1]}, 2);
    else
        append_floats(&chunk->lists[OBJ_NORMALS], numbers, 3);
    return true;
}

static size_t count_of(const struct obj_chunk *chunk, enum obj_list list) {
    return chunk->lists[list].size / (widths[list] * sizeof(float));
}

static void read_comment(struct obj_chunk *chunk, struct span comment) {
    if (comment.size > 4 && comment.data[0] == 'M' && !chunk->joined.size &&
        word_is(scan_word(&comment), "MRGB"))
        buffer_append(&chunk->paints,
                      &(struct obj_paint){count_of(chunk, OBJ_POSITIONS), scan_word(&comment)},
                      sizeof(struct obj_paint));
}

/* A corner takes two bytes or more, and a face has two triangles fewer than corners. */
static size_t most_primitives(const struct obj_statement *statement) {
    size_t corners = statement->rest.size / 2 + 1;
    return statement->keyword == OBJ_F && corners > 2 ? corners - 2 : corners;
}

static void read_chunk(void *context, size_t index) {
    const struct obj *obj = context;
    struct obj_chunk chunk = obj->chunks[index];
    struct span text = chunk.text;
    for (struct obj_statement statement;
         !chunk.fault && obj_scan_statement(&text, &chunk.joined, &statement);) {
        if (statement.keyword <= OBJ_VN)
            read_vertex(obj, &chunk, &statement);
        else if (statement.keyword == OBJ_COMMENT)
            read_comment(&chunk, statement.rest);
        else if (statement.keyword <= OBJ_P)
            chunk.most_primitives += most_primitives(&statement);
        chunk.has_more |= statement.keyword >= OBJ_F && statement.keyword < OBJ_COMMENT;
    }
    obj->chunks[index] = chunk;
}

static void move_chunk(void *context, size_t index) {
    const struct obj *obj = context;
    struct obj_chunk *chunk = &obj->chunks[index];
    for (enum obj_list list = 0; list < OBJ_LIST_COUNT; list++) {
        if (chunk->lists[list].size)
            memcpy(obj->lists[list] + widths[list] * chunk->firsts[list], chunk->lists[list].data,
                   chunk->lists[list].size);
        buffer_destroy(&chunk->lists[list]);
    }
    const float *colors = (const float *)chunk->colors.data;
    for (size_t i = 0; i < chunk->colors.size / sizeof(float[3]); i++)
        if (colors[3 * i] != NO_COLOR)
            memcpy(&obj->colors[4 * (chunk->firsts[OBJ_POSITIONS] + i)],
                   (float[]){colors[3 * i], colors[3 * i + 1], colors[3 * i + 2], 1}, sizeof(float[4]));
    buffer_destroy(&chunk->colors);
}

/* Eight hexadecimal digits for each vertex: a mask, red, green and blue. A block of such lines belongs to the
 * vertices just before it, so the lines are taken from the last to the first. */
static void apply_paint(const struct obj *obj) {
    enum { DIGITS = 8 };
    size_t block = SIZE_MAX, end = 0;
    for (const struct obj_chunk *chunk = obj->chunks + obj->chunk_count; chunk-- > obj->chunks;) {
        const struct obj_paint *paints = (const struct obj_paint *)chunk->paints.data;
        for (size_t i = chunk->paints.size / sizeof *paints; i--;) {
            if (block != chunk->firsts[OBJ_POSITIONS] + paints[i].vertices_before)
                end = block = chunk->firsts[OBJ_POSITIONS] + paints[i].vertices_before;
            for (size_t count = paints[i].digits.size / DIGITS; count-- && end;) {
                const char *digits = (const char *)paints[i].digits.data + DIGITS * count + 2;
                float *color = &obj->colors[4 * --end];
                for (int channel = 0; channel < 3; channel++, digits += 2)
                    color[channel] =
                        (float)(16 * hex_digit_value(digits[0]) + hex_digit_value(digits[1])) / 255;
                color[3] = 1;
            }
        }
    }
}

bool obj_read_vertices(struct obj *obj) {
    scan_far_origin(obj->text, "v", obj->origin);
    parallel_for(obj->chunk_count, read_chunk, obj);
    if (!obj_report_faults(obj))
        return false;
    bool colored = false, ok = true;
    for (struct obj_chunk *chunk = obj->chunks; chunk < obj->chunks + obj->chunk_count; chunk++) {
        colored |= chunk->colors.size || chunk->paints.size;
        for (enum obj_list list = 0; list < OBJ_LIST_COUNT; list++) {
            chunk->firsts[list] = obj->counts[list];
            obj->counts[list] += count_of(chunk, list);
        }
    }
    for (enum obj_list list = 0; list < OBJ_LIST_COUNT; list++) {
        obj->lists[list] = ARENA_NEW(&obj->arena, float, widths[list] * obj->counts[list]);
        ok = ok && obj->lists[list];
    }
    obj->colors = colored ? ARENA_NEW(&obj->arena, float, 4 * obj->counts[OBJ_POSITIONS]) : NULL;
    if (!ok || (colored && !obj->colors))
        return import_out_of_memory(obj->import);
    parallel_for(obj->chunk_count, move_chunk, obj);
    apply_paint(obj);
    return true;
}
