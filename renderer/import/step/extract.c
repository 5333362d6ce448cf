/* Cuts a body out of its file, as a small STEP file of its own. OpenCASCADE so spends no time or memory on
 * styles, annotations or hidden bodies, and a body that it fails on costs only itself. */
#include <math.h>
#include <string.h>

#include "renderer/import/step/body.h"
#include "renderer/import/step/limits.h"

static const char HEADER[] = "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION((''),'2;1');\n"
                             "FILE_NAME('','',(''),(''),'','','');\nFILE_SCHEMA(('AUTOMOTIVE_DESIGN'));\n"
                             "ENDSEC;\nDATA;\n";

struct extract {
    struct step_file *file;
    struct buffer *text, *faces;
    size_t last_number;
};

static size_t reference_length(const char *hash) {
    return 1 + strspn(hash + 1, "0123456789");
}

/* Entities are numbered by their places, since a file's own numbers may be too large for OpenCASCADE. */
static size_t number_of(const struct extract *extract, const struct step_entity *entity) {
    return (size_t)(entity - extract->file->exchange.entities) + 1;
}

static void write_number(struct extract *extract, size_t number) {
    char digits[24], *first = digits + sizeof digits;
    for (; number; number /= 10)
        *--first = (char)('0' + number % 10);
    *--first = '#';
    buffer_append(extract->text, first, (size_t)(digits + sizeof digits - first));
}

/* Writes another sphere for a face, if its own will not do, and returns its number; or else 0. */
static size_t write_turned_sphere(struct extract *extract, const struct step_entity *face) {
    const struct step_exchange *exchange = &extract->file->exchange;
    double z[3], x[3];
    if (!step_turn_sphere(exchange, face, z, x))
        return 0;
    const struct step_entity *sphere = step_follow(exchange, face, 2);
    size_t centre = number_of(extract, step_follow(exchange, step_follow(exchange, sphere, 1), 1));
    size_t last = extract->last_number += 4;
    buffer_printf(extract->text, "#%zu=DIRECTION('',(%.15E,%.15E,%.15E));\n", last - 3, z[0], z[1], z[2]);
    buffer_printf(extract->text, "#%zu=DIRECTION('',(%.15E,%.15E,%.15E));\n", last - 2, x[0], x[1], x[2]);
    buffer_printf(extract->text, "#%zu=AXIS2_PLACEMENT_3D('',#%zu,#%zu,#%zu);\n", last - 1, centre, last - 3,
                  last - 2);
    buffer_printf(extract->text, "#%zu=SPHERICAL_SURFACE('',#%zu,%.17E);\n", last, last - 1,
                  step_number(step_field(sphere, 2), 0));
    return last;
}

/* Strings are left empty, since geometry needs none. */
static void write_entity(struct extract *extract, const struct step_entity *entity) {
    bool is_face = step_is(entity, "ADVANCED_FACE FACE_SURFACE FACE");
    size_t sphere = is_face ? write_turned_sphere(extract, entity) : 0;
    const char *replaced = sphere ? step_field(entity, 2) : NULL;
    if (is_face && extract->faces)
        buffer_append(extract->faces, &entity, sizeof(void *));
    write_number(extract, number_of(extract, entity));
    buffer_append(extract->text, "=", 1);
    for (const char *at = entity->text; *at;) {
        size_t length = strcspn(at, "#'");
        if (length) {
            buffer_append(extract->text, at, length);
            at += length;
        } else if (*at == '#') {
            write_number(extract, at == replaced
                                      ? sphere
                                      : number_of(extract, step_entity(&extract->file->exchange, at)));
            at += reference_length(at);
        } else {
            buffer_append(extract->text, "''", 2);
            at = step_after_string(at);
        }
    }
    buffer_append(extract->text, ";\n", 2);
}

/* Writes an entity after all that it refers to. It is marked only then, so a cycle runs into the limit. */
static bool write_tree(struct extract *extract, const struct step_entity *entity, int depth) {
    const struct step_exchange *exchange = &extract->file->exchange;
    if (step_is_marked(extract->file, entity))
        return true;
    if (depth == LIMIT_STEP_GEOMETRY_DEPTH)
        return step_fail(exchange,
                         "#%llu refers to itself, or its geometry nests deeper than the limit of %d",
                         (unsigned long long)entity->id, LIMIT_STEP_GEOMETRY_DEPTH);
    for (const char *at = entity->text; (at = strpbrk(at, "#'"));) {
        if (*at == '\'') {
            at = step_after_string(at);
            continue;
        }
        const struct step_entity *named = step_entity(exchange, at);
        if (!named)
            return step_fail(exchange, "#%llu refers to %.*s, which is not in the file",
                             (unsigned long long)entity->id, (int)fmin((double)reference_length(at), 24), at);
        if (!write_tree(extract, named, depth + 1))
            return false;
        at += reference_length(at);
    }
    step_mark(extract->file, entity);
    write_entity(extract, entity);
    return true;
}

bool step_extract(const struct step_body *body, const struct step_entity *item, struct buffer *text,
                  struct buffer *faces) {
    struct extract extract = {body->file, text, faces, body->file->exchange.count};
    const struct step_entity *context = step_context(body->file, body->representation);
    body->file->last_mark++;
    buffer_append(text, HEADER, strlen(HEADER));
    if (!write_tree(&extract, item, 0) || (context && !write_tree(&extract, context, 0)))
        return false;
    size_t spare = extract.last_number + 1;
    buffer_printf(text, "#%zu=REPRESENTATION_CONTEXT('','');\n#%zu=SHAPE_REPRESENTATION('',(#%zu),#%zu);\n",
                  spare, spare + 1, number_of(&extract, item),
                  context ? number_of(&extract, context) : spare);
    buffer_printf(text, "ENDSEC;\nEND-ISO-10303-21;\n");

    return !(text->failed || (faces && faces->failed)) || import_out_of_memory(body->file->exchange.import);
}
