/* A PLY file's vertices. Binary rows of one size are read on all cores. */
#include <math.h>

#include "renderer/import/ply/ply.h"
#include "renderer/util/parallel.h"

enum { BLOCK_ROWS = 1 << 15 };

/* The spherical harmonic of degree 0, in which a Gaussian splat gives its colour. */
#define HARMONIC_0 0.28209479177387814

/* The logit of a tenth. A fainter splat is haze, which a solid point would overstate. */
#define FAINTEST_SPLAT (-2.2F)

struct layout {
    struct ply *ply;
    struct ply_columns position, normal, color, uv;
    const struct ply_property *opacity; /* of a splat */
    bool harmonic;
    const uint8_t *rows; /* NULL unless they are of one size */
    size_t row_size;
};

struct ply_columns ply_find_columns(const struct ply_element *element, const char *const *names,
                                    size_t count) {
    struct ply_columns columns = {0};
    for (size_t i = 0; i < count; i++) {
        columns.of[i] = ply_find(element, names[i], false);
        if (!columns.of[i])
            return (struct ply_columns){0};
    }
    return columns;
}

struct ply_columns ply_find_colors(const struct ply_element *element) {
    return ply_find_columns(
        element, (const char *[]){"red diffuse_red r", "green diffuse_green g", "blue diffuse_blue b"}, 3);
}

float ply_channel(const struct ply_property *property, double value) {
    if (property->type->size > 1)
        return (float)value;
    return (float)((value < 0 ? value + 256 : value) / 255); /* a "char" is meant as a byte */
}

/* Converters put the values of one type in a wider one, so the brightest tells the scale. */
void ply_scale_colors(float *colors, size_t count, const struct ply_type *type) {
    float brightest = 0;
    for (size_t i = 0; type->size > 1 && i < 4 * count; i++)
        brightest = i % 4 < 3 && colors[i] > brightest ? colors[i] : brightest;
    float white = brightest > UINT16_MAX ? (float)UINT32_MAX : brightest > 256 ? UINT16_MAX : UINT8_MAX;
    for (size_t i = 0; brightest > (type->is_float ? 256 : 0) && brightest < INFINITY && i < 4 * count; i++)
        colors[i] /= i % 4 < 3 ? white : 1;
}

/* `row` is NULL for the row that the table has just read. */
static inline double value_of(const struct layout *layout, const uint8_t *row,
                              const struct ply_property *property) {
    return row ? ply_decode(property->type, layout->ply->table.encoding, row + property->offset)
               : property->value;
}

static void store_row(const struct layout *layout, const uint8_t *row, size_t i) {
    const struct mesh *mesh = &layout->ply->mesh;
    for (size_t axis = 0; axis < 3; axis++)
        mesh->positions[3 * i + axis] =
            (float)(value_of(layout, row, layout->position.of[axis]) - mesh->origin[axis]);
    for (size_t axis = 0; layout->normal.of[0] && axis < 3; axis++)
        mesh->normals[3 * i + axis] = (float)value_of(layout, row, layout->normal.of[axis]);
    for (size_t channel = 0; layout->color.of[0] && channel < 3; channel++) {
        double value = value_of(layout, row, layout->color.of[channel]);
        mesh->colors[4 * i + channel] = layout->harmonic ? (float)fmin(fmax(0.5 + HARMONIC_0 * value, 0), 1)
                                                         : ply_channel(layout->color.of[channel], value);
    }
    if (layout->color.of[0] && layout->opacity)
        mesh->colors[4 * i + 3] = (float)value_of(layout, row, layout->opacity);
    if (layout->uv.of[0]) {
        mesh->uvs[0][2 * i] = (float)value_of(layout, row, layout->uv.of[0]);
        mesh->uvs[0][2 * i + 1] = (float)(1 - value_of(layout, row, layout->uv.of[1]));
    }
}

/* Measuring from the first finite vertex keeps the digits of a model that lies far from zero. */
static bool anchor(const struct layout *layout, const uint8_t *row) {
    double at[3];
    for (int axis = 0; axis < 3; axis++)
        at[axis] = value_of(layout, row, layout->position.of[axis]);
    if (!isfinite((float)at[0] + (float)at[1] + (float)at[2]))
        return false;
    memcpy(layout->ply->mesh.origin, at, sizeof at);
    return true;
}

static void store_block(void *context, size_t block) {
    const struct layout *layout = context;
    for (size_t i = block * BLOCK_ROWS; i < layout->ply->mesh.vertex_count && i < (block + 1) * BLOCK_ROWS;
         i++)
        store_row(layout, layout->rows + i * layout->row_size, i);
}

static bool store_rows(struct layout *layout, struct ply_element *element) {
    bool anchored = false;
    for (size_t i = 0; layout->rows && !anchored && i < element->count; i++)
        anchored = anchor(layout, layout->rows + i * layout->row_size);
    if (layout->rows)
        parallel_for(element->count / BLOCK_ROWS + 1, store_block, layout);
    for (size_t i = 0; !layout->rows && i < element->count; i++) {
        if (!ply_read_row(&layout->ply->table, element))
            return false;
        anchored = anchored || anchor(layout, NULL);
        store_row(layout, NULL, i);
    }
    return true;
}

/* A point at NaN is left out. A file of faint splats alone keeps them. */
static void drop_faint_splats(const struct mesh *mesh) {
    enum { FEWEST_KEPT = 100 };
    size_t kept = 0;
    for (size_t i = 0; i < mesh->vertex_count; i++)
        kept += mesh->colors[4 * i + 3] >= FAINTEST_SPLAT;
    for (size_t i = 0; kept >= FEWEST_KEPT && i < mesh->vertex_count; i++)
        if (mesh->colors[4 * i + 3] < FAINTEST_SPLAT)
            mesh->positions[3 * i] = NAN;
}

static void find_splats(struct layout *layout, const struct ply_element *element) {
    struct ply_columns harmonics =
        ply_find_columns(element, (const char *[]){"f_dc_0", "f_dc_1", "f_dc_2"}, 3);
    if (!harmonics.of[0])
        return;
    warnings_add(&layout->ply->import->model->warnings, "the PLY file's Gaussian splats are drawn as points");
    layout->harmonic = !layout->color.of[0];
    layout->color = layout->harmonic ? harmonics : layout->color;
    layout->normal = (struct ply_columns){0};
    layout->opacity = layout->ply->is_cloud ? ply_find(element, "opacity", false) : NULL;
}

static float *allocate_if(const struct ply *ply, const struct ply_columns *columns, size_t width) {
    if (!columns->of[0])
        return NULL;
    return (ply->is_cloud ? import_keep : import_borrow)(ply->import, ply->mesh.vertex_count,
                                                         width * sizeof(float));
}

bool ply_read_vertices(struct ply *ply, struct ply_element *element) {
    static const char *const uv_names[] = {"s u texture_u texture_s", "t v texture_v texture_t"};
    struct mesh *mesh = &ply->mesh;
    struct layout layout = {
        .ply = ply,
        .position = ply_find_columns(element, (const char *[]){"x", "y", "z"}, 3),
        .normal = ply_find_columns(element, (const char *[]){"nx normal_x", "ny normal_y", "nz normal_z"}, 3),
        .color = ply_find_colors(element),
        .uv = ply_find_columns(element, uv_names, 2),
    };
    if (!layout.position.of[0] || mesh->positions)
        return import_fail(ply->import,
                           "it must have one \"vertex\" element, with the properties x, y and z");
    find_splats(&layout, element);
    if (!ply_take_rows(&ply->table, element, &layout.rows, &layout.row_size) ||
        (ply->is_cloud && !import_count_primitives(ply->import, element->count)))
        return false;
    mesh->vertex_count = (uint32_t)element->count;
    mesh->positions = allocate_if(ply, &layout.position, 3);
    mesh->normals = allocate_if(ply, &layout.normal, 3);
    mesh->colors = allocate_if(ply, &layout.color, 4);
    mesh->uvs[0] = allocate_if(ply, &layout.uv, 2);
    if (ply->import->failed || !store_rows(&layout, element))
        return false;
    if (layout.color.of[0])
        ply_scale_colors(mesh->colors, mesh->vertex_count, layout.color.of[0]->type);
    if (layout.color.of[0] && layout.opacity)
        drop_faint_splats(mesh);
    return true;
}
