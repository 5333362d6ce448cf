/* Reads STEP. The assembly, styles, units and tessellated shapes are read here, in C; only exact shapes go to
 * OpenCASCADE, which the module `step` holds. */
#include "renderer/import/missing.h"
#include "renderer/import/step/assembly.h"
#include "renderer/modules.h"

static bool refuse_empty(const struct step_assembly *assembly) {
    if (!assembly->missing.count)
        return import_fail(assembly->import, "it has no solid, surface or curve to draw");
    return import_fail_for_missing(assembly->import, "its parts are", &assembly->missing);
}

/* Hidden bodies, shapes that belong to no product, and curves are drawn only if there is nothing else. */
static bool find_bodies(struct step_assembly *assembly, struct step_file *file) {
    for (int attempt = 0; attempt < 5; attempt++) {
        assembly->shows_hidden = attempt >= 1;
        assembly->shows_loose = attempt == 2 || attempt == 4;
        assembly->shows_curves = attempt >= 3;
        if (!step_assembly_walk(assembly, file))
            return false;
        if (assembly->uses.size)
            return true;
        if (assembly->missing.count)
            break;
    }
    return refuse_empty(assembly);
}

static bool read_exact_shapes(struct step_assembly *assembly, const struct step_kernel **kernel) {
    for (size_t i = 0; i < assembly->bodies.count; i++) {
        struct step_body *body = assembly->bodies.records[i];
        if (body->kind == STEP_TESSELLATED)
            continue;
        if (!*kernel && !(*kernel = module_need(MODULE_STEP, assembly->import->problem))) {
            assembly->import->failed = true;
            return false;
        }
        if (!step_brep_read(body, *kernel))
            return false;
    }
    return true;
}

/* The diagonal of the exact shapes' bounds, where their instances stand, in millimetres. */
static double measure(const struct step_assembly *assembly) {
    const struct step_use *uses = (const struct step_use *)assembly->uses.data;
    double scale = STEP_MILLIMETRE / assembly->unit;
    struct bounds whole = bounds_empty();
    for (size_t i = 0; i < assembly->uses.size / sizeof *uses; i++) {
        double matrix[16];
        mat4_compose(matrix, (double[3]){0}, (double[]){0, 0, 0, 1}, (double[]){scale, scale, scale});
        for (int32_t at = uses[i].node; at >= 0; at = node_list_at(&assembly->nodes, at)->parent)
            if (node_list_at(&assembly->nodes, at)->matrix)
                mat4_multiply(matrix, node_list_at(&assembly->nodes, at)->matrix, matrix);
        struct bounds placed = bounds_transform(&uses[i].body->bounds, matrix);
        if (!bounds_is_empty(&uses[i].body->bounds))
            bounds_add(&whole, &placed);
    }
    double diagonal = 2 * bounds_radius(&whole) / scale;
    return isfinite(diagonal) ? diagonal : 0;
}

static bool report_lost_faces(const struct step_assembly *assembly) {
    size_t faces = 0, lost = 0;
    for (size_t i = 0; i < assembly->bodies.count; i++) {
        const struct step_body *body = assembly->bodies.records[i];
        size_t count = body->face_count || body->kind == STEP_CURVES ? body->face_count : 1;
        faces += count;
        lost += count > body->faces_drawn ? count - body->faces_drawn : 0;
    }
    if (lost && lost == faces)
        return import_fail(assembly->import, "its geometry is damaged: none of its faces can be tessellated");
    if (lost)
        warnings_add(&assembly->import->model->warnings,
                     "%zu of the %zu faces cannot be tessellated, and are left out", lost, faces);
    return true;
}

static bool make_meshes(struct step_assembly *assembly) {
    const struct step_kernel *kernel = NULL;
    bool ok = read_exact_shapes(assembly, &kernel);
    double whole = ok ? measure(assembly) : 0;
    for (size_t i = 0; i < assembly->bodies.count; i++) {
        struct step_body *body = assembly->bodies.records[i];
        if (ok && body->kind == STEP_TESSELLATED)
            ok = step_tessellated_read(body, assembly->unit);
        else if (ok)
            ok = step_brep_tessellate(body, kernel, whole, assembly->unit);
        ok = ok && step_body_finish(body);
        step_body_destroy(body, kernel);
    }
    return ok && report_lost_faces(assembly);
}

/* That of the first product that nothing uses, or else of any shape. */
static double unit_of(const struct step_file *file) {
    const struct step_entity *first = file->exchange.entities;
    double unit = step_unit(file, step_linked(file, STEP_SHAPES, step_linked(file, STEP_ROOTS, first)));
    for (const struct step_link *link = step_links(file, STEP_ALL_SHAPES, first); link && unit == 0;
         link = link->next)
        unit = step_unit(file, link->to);
    return unit;
}

/* The header names the program that the model came from, and the one that wrote the file. */
static const char *generator_of(const struct step_exchange *exchange) {
    const char *system = step_string(exchange, step_field(&exchange->file_name, 5));
    return import_name(exchange->import,
                       *system ? system : step_string(exchange, step_field(&exchange->file_name, 4)));
}

bool step_read(struct import *import) {
    struct step_file *file = step_file_read(import, import->file);
    if (!file)
        return false;
    struct step_assembly assembly;
    step_assembly_init(&assembly, import);
    import->model->up = UP_Z;
    import->model->generator = generator_of(&file->exchange);
    import->model->metres_per_unit = unit_of(file);
    assembly.unit = import->model->metres_per_unit > 0 ? import->model->metres_per_unit : STEP_MILLIMETRE;
    bool ok = find_bodies(&assembly, file) && make_meshes(&assembly) && step_paint(&assembly) &&
              node_list_finish(&assembly.nodes);
    buffer_destroy(&assembly.nodes.nodes);
    buffer_destroy(&assembly.uses);
    return ok && !import->failed;
}
