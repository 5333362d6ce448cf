/* Reads USDZ, USDC and USDA: walks the stage, and gives each kind of prim to the part that reads it. */
#include <string.h>

#include "protocol/files/formats.h"
#include "protocol/util/matrix.h"
#include "renderer/import/missing.h"
#include "renderer/import/usd/reader.h"

/* USD's own, for a layer that states none. */
#define DEFAULT_METRES_PER_UNIT 0.01

static const struct {
    const char *types, *what;
} left_out[] = {
    {"DistantLight SphereLight RectLight DiskLight CylinderLight DomeLight DomeLight_1", "lights are"},
    {"NurbsPatch NurbsCurves HermiteCurves", "NURBS and Hermite shapes are"},
    {"Volume", "volumes are"},
    {"TetMesh", "tetrahedral meshes are"},
    {"Preliminary_Text", "text is"},
    {"ParticleField3DGaussianSplat", "Gaussian splats are"},
};

static void warn_of_what_is_left_out(const struct usd_prim *prim) {
    struct warnings *warnings = &prim->stage->import->model->warnings;
    for (size_t i = 0; i < COUNT_OF(left_out); i++)
        for (struct word type = {.at = left_out[i].types}; word_next(&type);)
            if (strncmp(prim->type, type.at, type.length) == 0 && !prim->type[type.length])
                warnings_add(warnings, "the USD file's %s left out", left_out[i].what);
    if (usd_metadata(prim, NULL, USD_CLIPS))
        warnings_add(warnings, "animation by value clips is left out");
    if (usd_metadata(prim, NULL, USD_RELOCATES))
        warnings_add(warnings, "relocates are not applied");
}

/* The aperture and the focal length are in tenths of a unit. */
static bool add_camera(struct usd_reader *reader, struct usd_prim *prim, int32_t node) {
    struct model_camera *camera = IMPORT_BORROW(reader->import, struct model_camera, 1);
    if (!camera)
        return false;
    double aperture = usd_number(usd_get(prim, "verticalAperture"), 0, 15.2908);
    double focal_length = usd_number(usd_get_still(prim, "focalLength"), 0, 50);
    double aspect = usd_number(usd_get(prim, "horizontalAperture"), 0, 20.955) / aperture;
    const struct usd_value *range = usd_get(prim, "clippingRange");
    *camera = (struct model_camera){.name = import_name(reader->import, prim->name),
                                    .projection = usd_token_is(prim, "projection", "orthographic")
                                                      ? PROJECTION_ORTHOGRAPHIC
                                                      : PROJECTION_PERSPECTIVE,
                                    .fov = degrees(2 * atan2(aperture / 2, focal_length)),
                                    .height = aperture / 10,
                                    .aspect = isfinite(aspect) && aspect > 0 ? aspect : 0,
                                    .near = usd_number(range, 0, 1),
                                    .far = usd_number(range, 1, NAN)};
    import_mend_camera(camera);
    node_list_at(&reader->nodes, node)->camera = camera;
    return true;
}

static bool add_prim(struct usd_reader *reader, struct usd_prim *prim) {
    bool geometry = usd_is_geometry(prim), camera = usd_is(prim, "Camera");
    if (!geometry && !camera && !usd_is(prim, "Xform"))
        return true;
    int32_t node = usd_node_of(reader, prim);
    if (node >= 0 && camera)
        return add_camera(reader, prim, node);
    if (node >= 0 && geometry) {
        const struct model_mesh *mesh = usd_mesh(reader, prim, node);
        node_list_at(&reader->nodes, node)->mesh = mesh;
    }
    return !reader->import->failed;
}

static bool walk(struct usd_reader *reader, struct usd_prim *prim) {
    if (usd_is(prim, "Material") || !usd_is_drawn(prim))
        return true;
    warn_of_what_is_left_out(prim);
    if (usd_is(prim, "PointInstancer"))
        return usd_add_instancer(reader, prim);
    add_prim(reader, prim);
    for (struct usd_prim *child = usd_children(prim); child && !reader->import->failed; child = child->next)
        walk(reader, child);
    return !reader->import->failed;
}

static void read_metadata(const struct usd_stage *stage) {
    struct model *model = stage->import->model;
    double unit = usd_number(usd_stage_field(stage, USD_METRES_PER_UNIT), 0, 0);
    const char *generator = usd_string(usd_stage_field(stage, USD_DOCUMENTATION), 0, NULL);
    model->metres_per_unit = unit > 0 ? unit : DEFAULT_METRES_PER_UNIT;
    model->up = strcmp(usd_string(usd_stage_field(stage, USD_UP_AXIS), 0, "Y"), "Z") == 0 ? UP_Z : UP_Y;
    model->generator = generator ? import_name(stage->import, generator) : NULL;
}

/* With nothing to draw, the layers that were not sent are the likely cause. */
static bool check_missing(const struct usd_reader *reader) {
    const struct warnings *missing = &reader->stage.assets.missing;
    return !missing->count || reader->import->primitives ||
           import_fail_for_missing(reader->import, "what it draws is", missing);
}

bool usd_read(struct import *import) {
    struct usd_reader reader = {.import = import};
    if (!usd_stage_open(&reader.stage, import))
        return false;
    usd_reader_init(&reader);
    read_metadata(&reader.stage);
    bool ok = walk(&reader, reader.stage.root) && check_missing(&reader) && usd_reader_finish(&reader);
    buffer_destroy(&reader.nodes.nodes);
    buffer_destroy(&reader.channels);
    return ok && !import->failed;
}
