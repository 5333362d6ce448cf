/* Geometry as USD gives it: points, faces that index them, and primvars that vary at one of four rates. */
#pragma once

#include "renderer/import/usd/reader.h"

enum usd_interpolation { USD_CONSTANT, USD_UNIFORM, USD_VERTEX, USD_FACE_VARYING };

/* As it was written. It has no padding, since its bytes are part of a key. */
struct usd_primvar {
    const struct usd_value *values, *indices; /* each may be NULL */
    uint64_t interpolation;
};

/* Checked against its geometry. */
struct usd_stream {
    const float *values; /* NULL if there is none */
    const int32_t *indices;
    unsigned width;
    enum usd_interpolation interpolation;
};

/* What becomes of faces that have no normals. */
enum usd_smoothing { USD_FLAT, USD_CREASED, USD_SMOOTH };

/* A curve is a face that is not closed, and a point is a face of one corner. */
struct usd_geometry {
    const struct usd_prim *prim;
    enum topology topology;
    const float *points;
    const uint32_t *corners; /* indices of points */
    const uint32_t *starts;  /* of each face among the corners, and the end of the last */
    size_t point_count, face_count;
    bool left_handed, periodic;
    enum usd_smoothing smoothing;
    struct usd_stream normals;

    /* For each point. */
    unsigned influences;
    const uint16_t *joints;
    const float *weights;
    struct morph_target *targets;
    unsigned target_count;
};

enum { USD_COLORS = MESH_UV_SETS, USD_OPACITIES, USD_PART_PRIMVARS };

/* The faces that share a material, and the primvars that it reads: its UV sets, colours and opacities. */
struct usd_part {
    const struct material *material;
    const struct usd_value *subset; /* the indices of its faces; NULL for all the rest */
    struct usd_primvar primvars[USD_PART_PRIMVARS];
};

/* geometry.c */

bool usd_geometry_read(struct usd_geometry *geometry, const struct usd_prim *prim);
/* Three floats for each point, from the faces around it when the points are `points`. */
float *usd_point_normals(const struct usd_geometry *geometry, const float *points);

/* primvar.c */

/* `name` lacks "primvars:". A constant one may come from a prim further up. */
struct usd_primvar usd_primvar(const struct usd_prim *prim, const char *name);
struct usd_primvar usd_normals(const struct usd_prim *prim);
/* The one called `name` (which may be NULL), or else the likeliest. */
struct usd_primvar usd_texture_coordinates(const struct usd_prim *prim, const char *name);
/* One that does not fit the geometry is left out, with a warning that calls it `what`. */
struct usd_stream usd_stream(const struct usd_geometry *geometry, const struct usd_primvar *primvar,
                             unsigned width, const char *what);

static inline const float *usd_stream_at(const struct usd_stream *stream, size_t face, size_t point,
                                         size_t corner) {
    size_t element = (size_t[]){0, face, point, corner}[stream->interpolation];
    if (stream->indices)
        element = stream->indices[element] < 0 ? 0 : (size_t)stream->indices[element];
    return &stream->values[element * stream->width];
}

/* shapes.c: Cube, Sphere, Cylinder, Cone, Capsule and Plane. */

struct usd_shape {
    double kind; /* from 1; 0 if the prim is not a shape */
    double axis, size[3];
};

struct usd_shape usd_shape_of(const struct usd_prim *prim);
bool usd_shape_build(struct usd_geometry *geometry, const struct usd_prim *prim);

/* primitive.c */

/* A mesh without indices if none of the faces has any area or length. */
bool usd_primitive_build(struct mesh *mesh, const struct usd_geometry *geometry, const struct usd_part *part,
                         const uint32_t *faces, size_t face_count);

/* skin.c and morph.c. Each does nothing to a prim that is not deformed so. */

bool usd_is_deformed(const struct usd_prim *prim);
/* The skeleton that deforms a prim, and the animation that moves a skeleton. Each may be NULL. */
struct usd_prim *usd_skeleton_of(const struct usd_prim *prim);
struct usd_prim *usd_animation_of(const struct usd_prim *skeleton);
bool usd_add_skin(struct usd_reader *reader, struct usd_geometry *geometry, int32_t node);
bool usd_add_morphs(struct usd_reader *reader, struct usd_geometry *geometry, int32_t node);

/* skeleton.c */

/* The first of the nodes of its joints, which are in order. -1 after a failure. */
int32_t usd_joint_nodes(struct usd_reader *reader, struct usd_prim *skeleton);
