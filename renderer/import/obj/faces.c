/* The second pass over an OBJ file: faces, lines and points as primitives, and the statements between them.
 */
#include "protocol/limits.h"
#include "renderer/import/obj/obj.h"
#include "renderer/import/polygon.h"
#include "renderer/util/parallel.h"

struct reading {
    const struct obj *obj;
    struct obj_chunk chunk;
    size_t seen[OBJ_LIST_COUNT];         /* so far in the file; negative indices count back from here */
    struct buffer lists[OBJ_LIST_COUNT]; /* the indices of the element in hand */
    struct buffer order;                 /* of its corners, once cut into triangles */
    struct obj_run run;
};

/* Takes a whole number that may have a sign. It is 0 if there are no digits. */
static inline const uint8_t *take_index(const uint8_t *at, const uint8_t *end, int64_t *index) {
    bool negative = at < end && *at == '-';
    at += at < end && (*at == '-' || *at == '+');
    int64_t number = 0;
    for (unsigned digit; at < end && (digit = *at - (unsigned)'0') <= 9; at++)
        number = number < UINT32_MAX ? 10 * number + digit : number;
    *index = negative ? -number : number;
    if (at < end && *at == '.') /* as scripts print a table of floats */
        while (++at < end && *at == '0')
            continue;
    return at;
}

static inline uint32_t resolve(const struct reading *reading, enum obj_list list, int64_t index) {
    int64_t place = index < 0 ? (int64_t)reading->seen[list] + index : index - 1;
    return place >= 0 && place < (int64_t)reading->obj->counts[list] ? (uint32_t)place : OBJ_NONE;
}

static inline void add_index(struct reading *reading, enum obj_list list, uint32_t index) {
    uint32_t *added = buffer_push(&reading->lists[list], sizeof index);
    if (added)
        *added = index;
}

/* Takes "v", "v/vt", "v//vn" or "v/vt/vn". NULL if its vertex is none of the file's. */
static inline const uint8_t *take_corner(struct reading *reading, const uint8_t *at, const uint8_t *end) {
    int64_t indices[OBJ_LIST_COUNT] = {0};
    size_t count = 1;
    at = take_index(at, end, &indices[OBJ_POSITIONS]);
    while (at < end && *at == '/' && count < OBJ_LIST_COUNT)
        at = take_index(at + 1, end, &indices[count++]);
    uint32_t position = resolve(reading, OBJ_POSITIONS, indices[OBJ_POSITIONS]);
    if (position == OBJ_NONE)
        return NULL;
    add_index(reading, OBJ_POSITIONS, position);
    if (count == 2 && !reading->obj->counts[OBJ_UVS])
        indices[OBJ_NORMALS] = indices[OBJ_UVS];
    for (enum obj_list list = OBJ_UVS; list < reading->obj->corner_width && list < OBJ_LIST_COUNT; list++) {
        uint32_t index = resolve(reading, list, indices[list]);
        reading->chunk.has_stray_index |=
            index == OBJ_NONE && indices[list] > 0 && reading->obj->counts[list];
        add_index(reading, list, index);
    }
    return at;
}

static bool read_corners(struct reading *reading, const struct obj_statement *statement) {
    const uint8_t *at = statement->rest.data, *end = at + statement->rest.size;
    for (enum obj_list list = 0; list < OBJ_LIST_COUNT; list++)
        reading->lists[list].size = 0;
    while (at < end && *at != '#') {
        if (*at <= ' ' || *at == 0xC2 || *at == 0xA0) { /* with the bytes of a no-break space */
            at++;
            continue;
        }
        const uint8_t *after = take_corner(reading, at, end);
        if (!after || (after<end && * after> ' ' && *after != '#' && *after != 0xC2)) {
            bool is_number = !after && (*at == '-' || (*at >= '0' && *at <= '9'));
            return obj_set_fault(&reading->chunk, is_number ? OBJ_INDEX_OUT_OF_RANGE : OBJ_BAD_INDEX,
                                 statement, (struct span){at, (size_t)(end - at)});
        }
        at = after;
    }
    reading->chunk.corners.failed |=
        reading->lists[0].failed || reading->lists[1].failed || reading->lists[2].failed;
    return !reading->chunk.corners.failed;
}

static void end_run(struct reading *reading) {
    reading->run.size = reading->chunk.corners.size - reading->run.first;
    if (reading->run.size)
        buffer_append(&reading->chunk.runs, &reading->run, sizeof reading->run);
    reading->run.first = reading->chunk.corners.size;
}

/* `order` lists places in the element in hand. */
static void add_corners(struct reading *reading, enum topology topology, const uint32_t *order,
                        size_t count) {
    if (topology != reading->run.topology)
        end_run(reading);
    reading->run.topology = topology;
    size_t width = reading->obj->corner_width;
    uint32_t *out = buffer_push(&reading->chunk.corners, count * width * sizeof *out);
    for (size_t list = 0; out && list < width; list++) {
        const uint32_t *indices = (const uint32_t *)reading->lists[list].data;
        for (size_t i = 0; indices && i < count; i++)
            out[i * width + list] = indices[order[i]];
    }
}

/* A face of fewer than three corners is a line or a point. */
static void add_element(struct reading *reading, enum obj_keyword keyword) {
    const uint32_t *vertices = (const uint32_t *)reading->lists[OBJ_POSITIONS].data;
    uint32_t count = (uint32_t)(reading->lists[OBJ_POSITIONS].size / sizeof *vertices);
    if (keyword == OBJ_P || count == 1) {
        for (uint32_t i = 0; i < count; i++)
            add_corners(reading, TOPOLOGY_POINTS, &i, 1);
    } else if (keyword == OBJ_L || count < 3) {
        for (uint32_t i = 1; i < count; i++)
            add_corners(reading, TOPOLOGY_LINES, (uint32_t[]){i - 1, i}, 2);
    } else if (count == 3) {
        add_corners(reading, TOPOLOGY_TRIANGLES, (uint32_t[]){0, 1, 2}, 3);
    } else {
        reading->order.size = 0;
        uint32_t *order = buffer_push(&reading->order, 3 * sizeof *order * (count - 2));
        reading->chunk.corners.failed |= !order;
        if (!order)
            return;
        polygon_triangulate(reading->obj->lists[OBJ_POSITIONS], vertices, count, order);
        add_corners(reading, TOPOLOGY_TRIANGLES, order, 3 * (size_t)(count - 2));
    }
}

static void add_name(struct reading *reading, const struct obj_statement *statement) {
    struct span name = scan_trim(statement->rest);
    end_run(reading);
    struct obj_run run = {
        .keyword = statement->keyword, .first = reading->chunk.names.size, .size = name.size};
    buffer_append(&reading->chunk.runs, &run, sizeof run);
    buffer_append(&reading->chunk.names, name.data, name.size);
}

static void read_chunk(void *context, size_t index) {
    const struct obj *obj = context;
    struct reading reading = {.obj = obj, .chunk = obj->chunks[index], .run.keyword = OBJ_F};
    memcpy(reading.seen, reading.chunk.firsts, sizeof reading.seen);
    struct span text = {reading.chunk.text.data, reading.chunk.has_more ? reading.chunk.text.size : 0};
    for (struct obj_statement statement;
         !reading.chunk.fault && obj_scan_statement(&text, &reading.chunk.joined, &statement);) {
        if (statement.keyword <= OBJ_VN)
            reading.seen[statement.keyword]++;
        else if (statement.keyword > OBJ_P && statement.keyword < OBJ_COMMENT)
            add_name(&reading, &statement);
        else if (statement.keyword <= OBJ_P && read_corners(&reading, &statement))
            add_element(&reading, statement.keyword);
    }
    end_run(&reading);
    for (enum obj_list list = 0; list < OBJ_LIST_COUNT; list++)
        buffer_destroy(&reading.lists[list]);
    buffer_destroy(&reading.order);
    obj->chunks[index] = reading.chunk;
}

static void count_chunk(void *context, size_t index) {
    struct obj_chunk *chunk = &((const struct obj *)context)->chunks[index];
    struct span text = chunk->text;
    size_t total = 0;
    for (struct obj_statement statement; obj_scan_statement(&text, &chunk->joined, &statement);) {
        if (statement.keyword < OBJ_F || statement.keyword > OBJ_P)
            continue;
        size_t corners = 0, shared = OBJ_P - statement.keyword;
        for (struct span rest = obj_without_comment(statement.rest); scan_word(&rest).size;)
            corners++;
        total += corners > shared ? corners - shared : 1;
    }
    chunk->most_primitives = total;
}

static size_t most_primitives(const struct obj *obj) {
    size_t total = 0;
    for (size_t i = 0; i < obj->chunk_count; i++)
        total += obj->chunks[i].most_primitives;
    return total;
}

bool obj_read_faces(struct obj *obj) {
    if (most_primitives(obj) >
        LIMIT_TRIANGLES) /* as the lengths of its lines allow; few files need counting */
        parallel_for(obj->chunk_count, count_chunk, obj);
    if (most_primitives(obj) > LIMIT_TRIANGLES)
        return import_count_primitives(obj->import, most_primitives(obj));
    obj->corner_width = obj->counts[OBJ_UVS] || obj->counts[OBJ_NORMALS] ? OBJ_LIST_COUNT : 1;
    parallel_for(obj->chunk_count, read_chunk, obj);
    for (size_t i = 0; i < obj->chunk_count; i++)
        if (obj->chunks[i].has_stray_index)
            warnings_add(
                &obj->import->model->warnings,
                "some of the OBJ file's faces name a \"vt\" or \"vn\" that it lacks, and are drawn without");
    return obj_report_faults(obj);
}
