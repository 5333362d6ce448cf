/* An AMF file as it was parsed. Anything in it may name what comes later, so it is read whole and then built.
 */
#pragma once

#include "renderer/import/import.h"

struct amf_color {
    float rgb[3];
    bool given;
};

struct amf_vertex {
    double position[3];
    struct amf_color color;
};

struct amf_triangle {
    uint32_t vertices[3]; /* counted within its object */
    struct amf_color color;
};

/* Things that come one after another in a list. */
struct amf_run {
    size_t first, count;
};

struct amf_volume {
    const char *material; /* may be empty */
    struct amf_color color;
    struct amf_run triangles;
    bool is_modifier; /* a slicer's region, which is not printed */
};

struct amf_material {
    const char *id;
    struct amf_color color;
};

/* An object, which has vertices and volumes, or a constellation, which has instances. */
struct amf_object {
    const char *id, *name;
    struct amf_color color;
    struct amf_run vertices, volumes, instances;
    bool is_instanced;
    const struct model_mesh *mesh;
};

struct amf_instance {
    const char *object;
    double shift[3], turn[3], scale[3];
};

struct amf {
    struct import *import;
    struct buffer vertices, triangles, volumes, materials, objects, instances;
    bool turns_in_radians; /* as Slic3r and its heirs write them */
};

bool amf_parse(struct amf *amf);
