/* Finds primvars, and checks them against their geometry. */
#include <stdio.h>
#include <string.h>

#include "renderer/import/usd/geometry.h"

#define PREFIX "primvars:"

static enum usd_interpolation interpolation_of(const struct usd_prim *prim, const char *attribute,
                                               const char *otherwise) {
    const char *name = usd_string(usd_metadata(prim, attribute, USD_INTERPOLATION), 0, otherwise);
    if (strcmp(name, "vertex") == 0 || strcmp(name, "varying") == 0)
        return USD_VERTEX;
    return strcmp(name, "faceVarying") == 0 ? USD_FACE_VARYING
           : strcmp(name, "uniform") == 0   ? USD_UNIFORM
                                            : USD_CONSTANT;
}

static struct usd_primvar own_primvar(const struct usd_prim *prim, const char *name) {
    char attribute[300], indices[320];
    snprintf(attribute, sizeof attribute, PREFIX "%s", name);
    /* Normals that move are accounted for with the points. */
    const struct usd_value *values =
        (strcmp(name, "normals") == 0 ? usd_get : usd_get_still)(prim, attribute);
    if (!values || !values->count)
        return (struct usd_primvar){0};
    snprintf(indices, sizeof indices, "%s:indices", attribute);
    return (struct usd_primvar){values, usd_get(prim, indices),
                                interpolation_of(prim, attribute, "constant")};
}

struct usd_primvar usd_primvar(const struct usd_prim *prim, const char *name) {
    struct usd_primvar primvar = own_primvar(prim, name);
    for (prim = prim->parent; prim && !primvar.values; prim = prim->parent) {
        primvar = own_primvar(prim, name);
        if (primvar.interpolation != USD_CONSTANT)
            return (struct usd_primvar){0};
    }
    return primvar;
}

struct usd_primvar usd_normals(const struct usd_prim *prim) {
    struct usd_primvar primvar = own_primvar(prim, "normals");
    if (primvar.values)
        return primvar;
    return (struct usd_primvar){usd_get(prim, "normals"), usd_get(prim, "normals:indices"),
                                interpolation_of(prim, "normals", "vertex")};
}

struct usd_primvar usd_texture_coordinates(const struct usd_prim *prim, const char *name) {
    struct usd_primvar primvar = own_primvar(prim, name ? name : "st");
    if (!primvar.values)
        primvar = own_primvar(prim, "st");
    for (struct usd_properties each = {.prim = prim, .prefix = PREFIX};
         !primvar.values && usd_next_property(&each);)
        if (usd_count(usd_get(prim, each.spec->name), 2))
            primvar = own_primvar(prim, each.spec->name + strlen(PREFIX));
    return primvar;
}

/* Exporters often leave the interpolation out, or state the wrong one, so a count that suits another wins. */
static bool choose_interpolation(struct usd_stream *stream, const struct usd_geometry *geometry,
                                 size_t count) {
    const size_t needed[] = {1, geometry->face_count, geometry->point_count,
                             geometry->starts[geometry->face_count]};
    static const enum usd_interpolation likeliest[] = {USD_VERTEX, USD_FACE_VARYING, USD_UNIFORM,
                                                       USD_CONSTANT};
    for (size_t i = 0; i < COUNT_OF(likeliest) && count != needed[stream->interpolation]; i++)
        if (count == needed[likeliest[i]])
            stream->interpolation = likeliest[i];
    return count >= needed[stream->interpolation];
}

struct usd_stream usd_stream(const struct usd_geometry *geometry, const struct usd_primvar *primvar,
                             unsigned width, const char *what) {
    struct import *import = geometry->prim->stage->import;
    if (!primvar->values || !usd_count(primvar->values, primvar->values->width) ||
        primvar->values->width < width)
        return (struct usd_stream){0};
    size_t count = primvar->values->count, index_count = usd_count(primvar->indices, 1);
    struct usd_stream stream = {usd_floats(import, primvar->values),
                                index_count ? usd_ints(import, primvar->indices) : NULL,
                                primvar->values->width, (enum usd_interpolation)primvar->interpolation};
    bool fits = choose_interpolation(&stream, geometry, index_count ? index_count : count);
    for (size_t i = 0; stream.indices && i < index_count; i++)
        fits &= stream.indices[i] < (int64_t)count;
    if (!fits)
        usd_warn(geometry->prim, "has too few %s for its faces, so they are left out", what);
    return fits && !import->failed ? stream : (struct usd_stream){0};
}
