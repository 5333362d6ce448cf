/* A body: one solid, shell or set of curves, however often it is used. */
#pragma once

#include "protocol/util/matrix.h"
#include "renderer/import/step/file.h"
#include "renderer/import/step/kernel.h"

/* In order of preference: of the bodies of one product, only those of the first kind that it has are drawn.
 */
enum step_body_kind { STEP_BREP, STEP_TESSELLATED, STEP_CURVES, STEP_NO_BODY };

/* The faces of a body that have one colour. It has no padding. */
struct step_paint {
    const struct step_entity *face; /* if some instances give it a colour of its own; otherwise NULL */
    struct step_color color;
};

struct step_group {
    struct step_paint paint;
    struct buffer positions, normals, indices; /* while it grows */
    struct mesh mesh;
};

struct step_body {
    const struct step_entity *item;
    struct step_file *file;
    const struct step_entity *representation;
    enum step_body_kind kind;

    struct buffer breps;  /* of pointers: one, or if that could not be read one for each face that could */
    struct bounds bounds; /* of its exact shape, in millimetres; may be empty */
    double origin[3];     /* in the model's units; positions are relative to it */
    size_t face_count, faces_drawn;

    struct table groups;
    struct buffer edge_positions, edge_indices;
    const struct mesh *edges;
    const struct model_mesh *plain; /* its mesh in the instances that do not recolour it */
};

enum step_body_kind step_body_kind(const struct step_file *file, const struct step_entity *item);

/* `unit` is the model's, in metres. `whole` is the diagonal of the model's bounds, in millimetres. */

/* extract.c: appends a file for the kernel that holds `item`, which is the body's own or one of its faces.
 * Appends its faces' entities to `faces`, if that is not NULL. */
bool step_extract(const struct step_body *body, const struct step_entity *item, struct buffer *text,
                  struct buffer *faces);

/* poles.c: whether a face's sphere needs other axes, which it then gives. */
bool step_turn_sphere(const struct step_exchange *exchange, const struct step_entity *face, double z[3],
                      double x[3]);

/* brep.c */
bool step_brep_read(struct step_body *body, const struct step_kernel *kernel);
bool step_brep_tessellate(struct step_body *body, const struct step_kernel *kernel, double whole,
                          double unit);

/* tessellated.c */
bool step_tessellated_read(struct step_body *body, double unit);

/* body.c */

/* Adds a face whose points are in units of `scale` times the model's. Its normals may be NULL. */
bool step_body_add(struct step_body *body, const struct step_entity *face, struct step_color color,
                   const struct step_patch *patch, double scale);
bool step_body_add_edge(struct step_body *body, const double *points, size_t count, double scale);
/* Moves the groups and the edges into the model, as meshes. */
bool step_body_finish(struct step_body *body);
void step_body_destroy(struct step_body *body, const struct step_kernel *kernel);
