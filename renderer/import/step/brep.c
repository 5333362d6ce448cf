/* Hands an exact body to OpenCASCADE, and takes its triangles and edges. */
#include "protocol/util/matrix.h"
#include "renderer/import/step/body.h"

/* As a share of the model's diagonal, so a third of a pixel when that fills 1024 of them. */
#define DEFLECTION (1.0 / 3000)
/* A small body is still seen from close by, so its deflection is at most this many times its own share. */
#define COARSEST 8
#define ANGLE 0.5 /* radians */

/* In millimetres: OpenCASCADE's own precision, and a thousand kilometres. */
#define FINEST 1e-6
#define LONGEST_BELIEVED 1e9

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

static bool read_item(struct step_body *body, const struct step_kernel *kernel,
                      const struct step_entity *item, struct buffer *faces) {
    struct buffer text = {0};
    double box[6];
    bool ok = step_extract(body, item, &text, faces);
    struct step_brep *brep = ok ? kernel->read((const char *)text.data, text.size, box) : NULL;
    buffer_destroy(&text);
    if (!brep)
        return ok;
    if (!buffer_append(&body->breps, &brep, sizeof(void *))) {
        kernel->destroy(brep);
        return import_out_of_memory(body->file->exchange.import);
    }
    /* An unbounded surface has endless bounds, even where its face has not. */
    if (vec3_distance(box, box + 3) < LONGEST_BELIEVED) {
        bounds_add_point(&body->bounds, box);
        bounds_add_point(&body->bounds, box + 3);
    }
    return true;
}

/* One bad face can make OpenCASCADE give up on a solid. Its faces are then read one by one. */
bool step_brep_read(struct step_body *body, const struct step_kernel *kernel) {
    struct buffer faces = {0};
    bool ok = read_item(body, kernel, body->item, &faces), whole = body->breps.size;
    body->face_count = faces.size / sizeof(void *);
    for (size_t i = 0; ok && !whole && i < body->face_count; i++)
        ok = read_item(body, kernel, ((const struct step_entity **)faces.data)[i], NULL);
    buffer_destroy(&faces);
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

bool step_brep_tessellate(struct step_body *body, const struct step_kernel *kernel, double whole,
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
    double own = 2 * bounds_radius(&body->bounds);
    double size = own > 0 ? fmin(whole, COARSEST * own) : whole > 0 ? whole : 1 / DEFLECTION;
    body->file->last_mark++;
    for (size_t i = 0; i < body->breps.size / sizeof(void *); i++)
        kernel->tessellate(((struct step_brep **)body->breps.data)[i], fmax(DEFLECTION * size, FINEST), ANGLE,
                           &(struct step_sink){&receiver, add_patch, add_edge});
    return !exchange->import->failed;
}
