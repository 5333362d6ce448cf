/* Finds the materials whose colour map is transparent nearly wherever they use it. Paint programs save such
 * an alpha channel by accident, and games keep other data in it. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "renderer/import/surfaces.h"
#include "renderer/util/parallel.h"

enum { SAMPLED_TRIANGLES = 256, SAMPLES = 8192, ALWAYS_DECODED_PIXELS = 1 << 20 };

/* Leaves and fences are cut from a few triangles, each of which shows something. Nobody models many triangles
 * only to cut most of them away whole. */
enum { FEWEST_MODELLED = 200 };
#define LEAST_SHOWN_SHARE 0.4

struct cutout {
    struct model_primitive *primitive;
    const struct image_file *image;
    const struct material *material;
    double area, shown_area; /* of all its triangles, and of those that show anything */
};

struct cutouts {
    struct cutout *list; /* sorted by image, and then by material */
    size_t count;
};

/* No filter changes the first pixel of an 8-bit RGBA PNG, so it can be had for nothing. */
static bool starts_opaque(struct span png) {
    enum { DEPTH_AT = 24, RGBA = 6 };
    if (png.size < 64 || memcmp(png.data + 1, "PNG", 3) != 0 || png.data[DEPTH_AT] != 8 ||
        png.data[DEPTH_AT + 1] != RGBA)
        return false;
    const uint8_t *chunk = memmem(png.data, png.size, "IDAT", 4);
    uint8_t row[5] = {0}; /* the filter, and a pixel */
    uLongf size = sizeof row;
    if (chunk)
        uncompress(row, &size, chunk + 4, (uLong)(png.data + png.size - chunk - 4));
    return row[4] == 255;
}

static size_t texel_of(double coordinate, enum texture_wrap wrap, int side) {
    double at = coordinate - floor(coordinate);
    if (wrap == WRAP_CLAMP)
        at = coordinate;
    else if (wrap == WRAP_MIRROR && fmod(floor(coordinate), 2) != 0)
        at = 1 - at;
    return (size_t)fmin(fmax(at * side, 0), side - 1);
}

/* At the point of a triangle that a low-discrepancy sequence (Roberts's R2) gives for `sample`. */
static bool is_visible(const struct mesh *mesh, const uint32_t triangle[3], size_t sample,
                       const struct map *map, const struct image *image) {
    double a = fmod(0.3 + 0.7548776662 * (double)sample, 1), b = fmod(0.3 + 0.5698402910 * (double)sample, 1);
    const double weights[3] = {a + b > 1 ? 1 - a : a, a + b > 1 ? 1 - b : b, fabs(1 - a - b)};
    double u = 0, v = 0;
    for (int corner = 0; mesh->uvs[map->uv_set] && corner < 3; corner++) {
        u += weights[corner] * mesh->uvs[map->uv_set][2 * (size_t)triangle[corner]];
        v += weights[corner] * mesh->uvs[map->uv_set][2 * (size_t)triangle[corner] + 1];
    }
    const float *t = map->transform;
    size_t x = texel_of(t[0] * u + t[2] * v + t[4], map->wrap_u, image->width);
    size_t y = texel_of(t[1] * u + t[3] * v + t[5], map->wrap_v, image->height);
    return image->rgba[4 * (y * (size_t)image->width + x) + 3] >= 128;
}

static void measure(struct cutout *cutout, const struct image *image) {
    const struct mesh *mesh = &cutout->primitive->mesh;
    size_t triangles = mesh->index_count / 3;
    size_t count = triangles < SAMPLED_TRIANGLES ? triangles : SAMPLED_TRIANGLES;
    for (size_t i = 0; i < count; i++) {
        const uint32_t *triangle = &mesh->indices[3 * (i * triangles / count)];
        double normal[3];
        mesh_face_normal(mesh, triangle, normal);
        double area = hypot(hypot(normal[0], normal[1]), normal[2]) * (double)triangles / (double)count;
        bool shown = false;
        for (size_t sample = 0; !shown && sample < SAMPLES / count; sample++)
            shown = is_visible(mesh, triangle, sample, &cutout->material->maps[MAP_COLOR], image);
        cutout->area += area;
        cutout->shown_area += shown ? area : 0;
    }
}

/* The first cutout of each image does the work of all. A damaged image gets its warning when it is drawn. */
static void measure_image(void *context, size_t first) {
    const struct cutouts *cutouts = context;
    const struct image_file *file = cutouts->list[first].image;
    if ((first && cutouts->list[first - 1].image == file) ||
        ((int64_t)file->width * file->height > ALWAYS_DECODED_PIXELS && starts_opaque(file->bytes)))
        return;
    struct image image = {0};
    struct problem problem;
    if (!image_decode(file, 0, &image, &problem))
        return;
    for (size_t i = first; image.rgba && i < cutouts->count && cutouts->list[i].image == file; i++)
        measure(&cutouts->list[i], &image);
    image_destroy(&image);
}

static int compare_cutouts(const void *first, const void *second) {
    const struct cutout *a = first, *b = second;
    uintptr_t keys[2] = {a->image != b->image ? (uintptr_t)a->image : (uintptr_t)a->material,
                         a->image != b->image ? (uintptr_t)b->image : (uintptr_t)b->material};
    return (keys[0] > keys[1]) - (keys[0] < keys[1]);
}

/* Counts them, and lists them if there is a list. */
static size_t list_cutouts(const struct model *model, struct cutout *list) {
    size_t count = 0;
    for (const struct model_node *node = model->nodes; node < model->nodes + model->node_count; node++) {
        for (size_t i = 0; node->mesh && i < node->mesh->primitive_count; i++) {
            struct model_primitive *primitive = &node->mesh->primitives[i];
            const struct material *material = primitive->material;
            if (material->alpha_mode != ALPHA_OPAQUE || material->alpha_cutoff == 0 ||
                primitive->mesh.topology != TOPOLOGY_TRIANGLES)
                continue;
            if (list)
                list[count] = (struct cutout){primitive, material->maps[MAP_COLOR].image, material, 0, 0};
            count++;
        }
    }
    return count;
}

static bool settle(struct import *import, const struct cutout *first, const struct cutout *end, bool cuts) {
    struct material *material = IMPORT_KEEP(import, struct material, 1);
    if (!material)
        return false;
    *material = *first->material;
    material->alpha_mode = cuts ? ALPHA_MASK : ALPHA_OPAQUE;
    material->alpha_cutoff = cuts ? material->alpha_cutoff : 0;
    for (; first < end; first++)
        first->primitive->material = material;
    return true;
}

bool surfaces_keep_visible(struct import *import) {
    struct cutouts cutouts = {.count = list_cutouts(import->model, NULL)};
    cutouts.list = IMPORT_BORROW(import, struct cutout, cutouts.count);
    if (!cutouts.list)
        return false;
    list_cutouts(import->model, cutouts.list);
    qsort(cutouts.list, cutouts.count, sizeof *cutouts.list, compare_cutouts);
    parallel_for(cutouts.count, measure_image, &cutouts);
    for (const struct cutout *first = cutouts.list, *end = first; end < cutouts.list + cutouts.count;
         first = end) {
        double area = 0, shown_area = 0;
        size_t triangles = 0;
        for (; end < cutouts.list + cutouts.count && end->material == first->material; end++) {
            area += end->area;
            shown_area += end->shown_area;
            triangles += end->primitive->mesh.index_count / 3;
        }
        bool vanishes =
            triangles < FEWEST_MODELLED ? area > 0 && shown_area == 0 : shown_area < LEAST_SHOWN_SHARE * area;
        if (!settle(import, first, end, !vanishes))
            return false;
    }
    return true;
}
