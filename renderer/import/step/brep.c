/* Hands a body to OpenCASCADE, as a small STEP file of its own, and takes its triangles. OpenCASCADE so
 * spends no time or memory on styles, annotations or hidden bodies, and a body that it fails on costs only
 * itself. */
#include <string.h>

#include "protocol/util/matrix.h"
#include "renderer/import/step/body.h"

/* As a share of the largest body's diagonal, so a third of a pixel when that fills 1024 of them. */
#define DEFLECTION (1.0 / 3000)
/* A small body is still seen from close by, so its deflection is at most this many times its own share. */
#define COARSEST 8
#define ANGLE 0.5 /* radians */

/* In millimetres: OpenCASCADE's own precision, and a thousand kilometres. */
#define FINEST 1e-6
#define LONGEST_BELIEVED 1e9

static const char HEADER[] = "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION((''),'2;1');\n"
                             "FILE_NAME('','',(''),(''),'','','');\nFILE_SCHEMA(('AUTOMOTIVE_DESIGN'));\n"
                             "ENDSEC;\nDATA;\n";

struct extract {
    struct step_file *file;
    struct buffer text;
    struct buffer waiting; /* entities that are named, and not yet written */
};

/* A face's colour may be that of its shell. */
struct shell_color {
    const struct step_entity *face;
    struct step_color color;
};

struct receiver {
    struct step_body *body;
    double scale;
    struct table shell_colors;
};

/* Entities are numbered by their places, since a file's own numbers may be too large for OpenCASCADE. */
static void write_number(struct extract *extract, const struct step_entity *entity) {
    char digits[24], *first = digits + sizeof digits;
    for (size_t number = (size_t)(entity - extract->file->exchange.entities) + 1; number; number /= 10)
        *--first = (char)('0' + number % 10);
    *--first = '#';
    buffer_append(&extract->text, first, (size_t)(digits + sizeof digits - first));
}

static void want(struct extract *extract, const struct step_entity *entity) {
    if (step_mark(extract->file, entity))
        buffer_append(&extract->waiting, &entity, sizeof(const struct step_entity *));
}

/* Strings are left empty, since geometry needs none. */
static bool write_entity(struct extract *extract, const struct step_entity *entity) {
    const struct step_exchange *exchange = &extract->file->exchange;
    write_number(extract, entity);
    buffer_append(&extract->text, "=", 1);
    for (const char *at = entity->text;;) {
        size_t plain = strcspn(at, "#'");
        buffer_append(&extract->text, at, plain);
        at += plain;
        if (!*at)
            return buffer_append(&extract->text, ";\n", 2) || import_out_of_memory(exchange->import);
        if (*at == '\'') {
            buffer_append(&extract->text, "''", 2);
            at = step_after_string(at);
            continue;
        }
        const struct step_entity *named = step_entity(exchange, at);
        int length = 1 + (int)strspn(at + 1, "0123456789");
        if (!named)
            return step_fail(exchange, "#%llu refers to %.*s, which is not in the file",
                             (unsigned long long)entity->id, length < 24 ? length : 24, at);
        write_number(extract, named);
        want(extract, named);
        at += length;
    }
}

static bool write_body(struct extract *extract, struct step_body *body) {
    const struct step_entity *context = step_context(body->file, body->representation);
    body->file->last_mark++;
    buffer_append(&extract->text, HEADER, strlen(HEADER));
    want(extract, body->item);
    if (context)
        want(extract, context);
    for (size_t i = 0; i < extract->waiting.size / sizeof(const struct step_entity *); i++) {
        const struct step_entity *entity = ((const struct step_entity **)extract->waiting.data)[i];
        body->face_count += step_is(entity, "ADVANCED_FACE FACE_SURFACE FACE");
        if (!write_entity(extract, entity))
            return false;
    }
    size_t spare = body->file->exchange.count + 1;
    buffer_printf(&extract->text,
                  "#%zu=REPRESENTATION_CONTEXT('','');\n#%zu=SHAPE_REPRESENTATION('',(#%td),#%td);\n", spare,
                  spare + 1, body->item - body->file->exchange.entities + 1,
                  context ? context - body->file->exchange.entities + 1 : (ptrdiff_t)spare);
    buffer_printf(&extract->text, "ENDSEC;\nEND-ISO-10303-21;\n");
    return !(extract->text.failed || extract->waiting.failed) ||
           import_out_of_memory(body->file->exchange.import);
}

bool step_brep_read(struct step_body *body, const struct step_kernel *kernel) {
    struct extract extract = {.file = body->file};
    double bounds[6] = {0};
    bool ok = write_body(&extract, body);
    if (ok)
        body->brep = kernel->read((const char *)extract.text.data, extract.text.size, bounds);
    buffer_destroy(&extract.text);
    buffer_destroy(&extract.waiting);
    body->size = vec3_distance(bounds, bounds + 3);
    /* An unbounded surface has endless bounds, even where its face has not. */
    if (!(body->size < LONGEST_BELIEVED))
        body->size = 0;
    return ok;
}

static void note_shell(struct receiver *receiver, const struct step_entity *shell) {
    const struct step_file *file = receiver->body->file;
    struct step_color color = step_item_color(file, shell, STEP_NO_COLOR);
    const char *faces = color.rgba[3] < 0 ? NULL : step_field(shell, 1);
    for (const char *value = step_first(faces); value; value = step_next(value)) {
        const struct step_entity *face = step_entity(&file->exchange, value);
        struct shell_color *noted = table_get(&receiver->shell_colors, &face, NULL);
        if (noted)
            noted->color = color;
        else
            import_out_of_memory(file->exchange.import);
    }
}

/* The first point is the origin, which keeps the digits of a body that lies far out. */
static void set_origin(const struct receiver *receiver, const double *points, size_t count) {
    struct step_body *body = receiver->body;
    if (count && !body->groups.count && !body->edge_positions.size)
        vec3_scale(body->origin, points, receiver->scale);
}

static void add_patch(void *context, const struct step_patch *patch) {
    struct receiver *receiver = context;
    struct step_body *body = receiver->body;
    const struct step_exchange *exchange = &body->file->exchange;
    const struct step_entity *face =
        patch->face && patch->face <= exchange->count ? &exchange->entities[patch->face - 1] : NULL;
    const struct shell_color *shell = table_find(&receiver->shell_colors, &face);
    body->faces_drawn += patch->index_count && (!face || step_mark(body->file, face));
    set_origin(receiver, patch->points, patch->point_count);
    step_body_add(body, face, step_item_color(body->file, face, shell ? shell->color : STEP_NO_COLOR), patch,
                  receiver->scale);
}

static void add_edge(void *context, const double *points, size_t count) {
    struct receiver *receiver = context;
    set_origin(receiver, points, count);
    step_body_add_edge(receiver->body, points, count, receiver->scale);
}

bool step_brep_tessellate(struct step_body *body, const struct step_kernel *kernel, double largest,
                          double unit) {
    const struct step_exchange *exchange = &body->file->exchange;
    struct receiver receiver = {body, STEP_MILLIMETRE / unit,
                                (struct table){.arena = &exchange->import->scratch,
                                               .key_size = sizeof(void *),
                                               .record_size = sizeof(struct shell_color)}};
    const char *shells = step_field(body->item, 1);
    note_shell(&receiver, step_entity(exchange, shells));
    for (const char *value = step_first(shells); value; value = step_next(value))
        note_shell(&receiver, step_entity(exchange, value));
    double size = body->size > 0 ? fmin(largest, COARSEST * body->size)
                  : largest > 0  ? largest
                                 : 1 / DEFLECTION;
    body->file->last_mark++;
    if (body->brep)
        kernel->tessellate(body->brep, fmax(DEFLECTION * size, FINEST), ANGLE,
                           &(struct step_sink){&receiver, add_patch, add_edge});
    return !exchange->import->failed;
}
