/* AP242's tessellated solids, shells and faces, which OpenCASCADE 7.6 does not read. */
#include "protocol/util/matrix.h"
#include "renderer/import/step/body.h"

struct coordinates {
    const struct step_entity *list;
    double (*points)[3];
    size_t count;
};

/* One face. Its triangles count places in `picks`, or else in its list of coordinates, from 1. */
struct face {
    const struct step_exchange *exchange;
    const struct step_entity *entity;
    const struct coordinates *coordinates;
    double *picks, (*stated_normals)[3];
    size_t pick_count, normal_count;
    uint32_t *vertices; /* for each place, its vertex, from 1 */
    struct buffer points, normals, indices;
};

struct reader {
    struct step_body *body;
    double scale;
    struct table *lists; /* of coordinates, which faces share */
};

static double (*read_triples(struct arena *arena, const char *list, size_t *count))[3] {
    *count = step_length(list);
    double(*triples)[3] = arena_alloc(arena, *count, sizeof *triples);
    size_t i = 0;
    for (const char *value = step_first(list); triples && value; value = step_next(value))
        step_numbers(value, triples[i++], 3);
    return triples;
}

static const struct coordinates *coordinates_of(const struct reader *reader, const struct step_entity *list) {
    struct import *import = reader->body->file->exchange.import;
    struct coordinates *coordinates = table_get(reader->lists, &list, NULL);
    if (coordinates && !coordinates->points)
        coordinates->points = read_triples(&import->scratch, step_field(list, 2), &coordinates->count);
    return (coordinates && coordinates->points) || import_out_of_memory(import) ? coordinates : NULL;
}

static size_t place_count(const struct face *face) {
    return face->pick_count ? face->pick_count : face->coordinates->count;
}

static bool is_index(const struct face *face, double index, size_t count) {
    return (index >= 1 && index <= (double)count) ||
           step_fail(face->exchange, "#%llu has the index %g, out of range for its %zu points",
                     (unsigned long long)face->entity->id, index, count);
}

static const double *point_at(const struct face *face, size_t place) {
    return face->coordinates->points[face->pick_count ? (size_t)face->picks[place] - 1 : place];
}

/* There is one normal for the whole face, or one for each place. */
static const double *normal_at(const struct face *face, size_t place) {
    static const double none[3] = {0};
    return face->normal_count == 1      ? face->stated_normals[0]
           : place < face->normal_count ? face->stated_normals[place]
                                        : none;
}

static void add_corner(struct face *face, size_t place) {
    if (!face->vertices[place]) {
        float normal[3];
        vec3_to_floats(normal, normal_at(face, place));
        buffer_append(&face->points, point_at(face, place), sizeof(double[3]));
        buffer_append(&face->normals, normal, sizeof normal);
        face->vertices[place] = (uint32_t)(face->points.size / sizeof(double[3]));
    }
    buffer_append(&face->indices, &(uint32_t){face->vertices[place] - 1}, sizeof(uint32_t));
}

/* Exporters disagree on which way a strip starts, so the normals decide which side is the front. */
static void add_triangle(struct face *face, size_t a, size_t b, size_t c) {
    if (a == b || b == c || a == c)
        return;
    double u[3], v[3], normal[3];
    vec3_subtract(u, point_at(face, b), point_at(face, a));
    vec3_subtract(v, point_at(face, c), point_at(face, a));
    vec3_cross(normal, u, v);
    bool turned = vec3_dot(normal, normal_at(face, a)) + vec3_dot(normal, normal_at(face, b)) +
                      vec3_dot(normal, normal_at(face, c)) <
                  0;
    add_corner(face, a);
    add_corner(face, turned ? c : b);
    add_corner(face, turned ? b : c);
}

/* A triangle is a fan of one. */
static bool add_runs(struct face *face, const char *runs, bool strips) {
    for (const char *run = step_first(runs); run; run = step_next(run)) {
        size_t count = 0, older = 0, last = 0;
        for (const char *value = step_first(run); value; value = step_next(value), count++) {
            double index = step_number(value, 0);
            if (!is_index(face, index, place_count(face)))
                return false;
            size_t place = (size_t)index - 1;
            bool odd = strips && count % 2;
            if (count >= 2)
                add_triangle(face, odd ? last : older, odd ? older : last, place);
            older = count == 0 ? place : strips ? last : older;
            last = place;
        }
    }
    return true;
}

/* After the coordinates come a count, the normals, for a face its exact surface, the picks, and the runs. */
static bool read_face(struct face *face, struct arena *arena) {
    const char *normals = step_field(face->entity, 3), *picks = step_next(normals);
    if (step_is(face->entity, "*FACE"))
        picks = step_next(picks);
    face->stated_normals = read_triples(arena, normals, &face->normal_count);
    face->pick_count = step_length(picks);
    face->picks = ARENA_NEW(arena, double, face->pick_count);
    face->vertices = ARENA_NEW(arena, uint32_t, place_count(face));
    if (!face->stated_normals || !face->picks || !face->vertices)
        return import_out_of_memory(face->exchange->import);
    step_numbers(picks, face->picks, face->pick_count);
    for (size_t i = 0; i < face->pick_count; i++)
        if (!is_index(face, face->picks[i], face->coordinates->count))
            return false;
    const char *runs = step_next(picks), *fans = step_next(runs);
    return add_runs(face, runs, fans != NULL) && add_runs(face, fans, false) &&
           (!(face->points.failed || face->normals.failed || face->indices.failed) ||
            import_out_of_memory(face->exchange->import));
}

static bool add_face(const struct reader *reader, const struct step_entity *entity) {
    struct step_body *body = reader->body;
    const struct step_exchange *exchange = &body->file->exchange;
    body->face_count += step_is(entity, "*FACE *SURFACE_SET");
    if (!step_is(entity, "*TRIANGULATED_FACE *TRIANGULATED_SURFACE_SET") ||
        step_is(entity, "CUBIC_BEZIER_TRIANGULATED_FACE"))
        return true;
    struct face face = {exchange, entity,
                        .coordinates = coordinates_of(reader, step_follow(exchange, entity, 1))};
    struct arena arena = {0};
    bool ok = face.coordinates && read_face(&face, &arena);
    struct step_patch patch = {0,
                               (const double *)face.points.data,
                               (const float *)face.normals.data,
                               (const uint32_t *)face.indices.data,
                               face.points.size / sizeof(double[3]),
                               face.indices.size / sizeof(uint32_t)};
    if (ok && patch.point_count && !body->groups.count)
        vec3_scale(body->origin, patch.points, reader->scale);
    body->faces_drawn++;
    ok = ok && step_body_add(body, entity, step_item_color(body->file, entity, STEP_NO_COLOR), &patch,
                             reader->scale);
    arena_destroy(&arena);
    buffer_destroy(&face.points);
    buffer_destroy(&face.normals);
    buffer_destroy(&face.indices);
    return ok;
}

bool step_tessellated_read(struct step_body *body, double unit) {
    struct step_file *file = body->file;
    if (!file->coordinates.arena)
        file->coordinates = (struct table){.arena = &file->exchange.import->scratch,
                                           .key_size = sizeof(void *),
                                           .record_size = sizeof(struct coordinates)};
    struct reader reader = {body, step_unit_or_usual(file, body->representation) / unit, &file->coordinates};
    if (!step_is(body->item, "TESSELLATED_SOLID TESSELLATED_SHELL"))
        return add_face(&reader, body->item);
    for (const char *value = step_first(step_field(body->item, 1)); value; value = step_next(value)) {
        const struct step_entity *face = step_entity(&file->exchange, value);
        if (!face)
            return step_fail(&file->exchange, "#%llu has a face that is not in the file",
                             (unsigned long long)body->item->id);
        if (!add_face(&reader, face))
            return false;
    }
    return true;
}
