#include "renderer/plan/sky.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "renderer/plan/backend.h"
#include "renderer/util/parallel.h"

struct face {
    struct texture_request request;
    struct texture texture;
    struct problem problem;
};

/* A sky is read without mipmaps, so its one level must have no more than about two texels in a pixel. */
static int halvings_for(const struct sky *sky, double pixel_angle, int max_side) {
    const struct image_file *image = sky->images[0];
    bool cube = sky->kind == SKY_CUBE;
    double texel_angle = cube ? 2.0 / image->width : fmax(2 * M_PI / image->width, M_PI / image->height);
    int halvings = 0;
    while ((halvings < 8 && texel_angle * (2 << halvings) <= pixel_angle) ||
           ((MAX(image->width, image->height) >> halvings) + 3) * (cube ? 3 : 1) > max_side)
        halvings++;
    return halvings;
}

static void decode_face(void *context, size_t index) {
    struct face *face = (struct face *)context + index;
    texture_decode(&face->request, &face->texture, &face->problem);
}

static bool check_faces(const struct face *faces, int count, struct problem *problem) {
    const struct image_file *first = faces[0].request.image;
    for (int i = 0; i < count; i++) {
        const struct image_file *face = faces[i].request.image;
        const char *pointer = face->pointer ? face->pointer : "";
        if (faces[i].problem.status)
            return problem_at(problem, faces[i].problem.status, pointer, "%s", faces[i].problem.detail);
        if (count > 1 &&
            (face->width != first->width || face->height != first->width || face->hdr != first->hdr))
            return problem_at(problem, 422, pointer,
                              "this face is %d by %d pixels; the six faces of a sky must be squares of one "
                              "size, and all or none HDR",
                              face->width, face->height);
    }
    return true;
}

static uint32_t texel_at(const struct texels *texels, int x, int y) {
    return texels->data[(size_t)y * texels->width + x];
}

/* The border continues the image sideways, and repeats its first and last rows. */
static void copy_panorama(const struct texels *to, const struct texels *from) {
    for (int y = 0; y < to->height; y++) {
        uint32_t *row = to->data + (size_t)y * to->width;
        int source = MIN(MAX(y - 1, 0), from->height - 1);
        memcpy(row + 1, from->data + (size_t)source * from->width, from->width * sizeof *row);
        row[0] = row[from->width];
        row[from->width + 1] = row[1];
    }
}

/* For each face of an OpenGL cube map: the way that it faces, and those in which its columns and its rows
 * count. */
static const int8_t cube_axes[6][3][3] = {
    {{1, 0, 0}, {0, 0, -1}, {0, -1, 0}}, {{-1, 0, 0}, {0, 0, 1}, {0, -1, 0}},
    {{0, 1, 0}, {1, 0, 0}, {0, 0, 1}},   {{0, -1, 0}, {1, 0, 0}, {0, 0, -1}},
    {{0, 0, 1}, {1, 0, 0}, {0, -1, 0}},  {{0, 0, -1}, {-1, 0, 0}, {0, -1, 0}},
};

static int along_axis(const int point[3], int face, int axis) {
    const int8_t *direction = cube_axes[face][axis];
    return point[0] * direction[0] + point[1] * direction[1] + point[2] * direction[2];
}

/* A texel just outside a face is the nearest one of its neighbour. */
static uint32_t cube_texel(const struct face faces[6], int side, int face, int x, int y) {
    if (x < 0 || y < 0 || x >= side || y >= side) {
        int point[3];
        for (int i = 0; i < 3; i++)
            point[i] = side * cube_axes[face][0][i] + (2 * x + 1 - side) * cube_axes[face][1][i] +
                       (2 * y + 1 - side) * cube_axes[face][2][i];
        for (face = 0; face < 5 && along_axis(point, face, 0) <= side;)
            face++;
        x = MIN(MAX((along_axis(point, face, 1) + side - 1) / 2, 0), side - 1);
        y = MIN(MAX((along_axis(point, face, 2) + side - 1) / 2, 0), side - 1);
    }
    return texel_at(&faces[face].texture.texels, x, y);
}

static void copy_cube(const struct texels *to, const struct face faces[6], int side) {
    for (int face = 0; face < 6; face++) {
        for (int y = -1; y <= side; y++) {
            uint32_t *row =
                to->data + (size_t)(face % 2 * (side + 2) + y + 1) * to->width + face / 2 * (side + 2) + 1;
            for (int x = -1; x <= side; x++)
                row[x] = cube_texel(faces, side, face, x, y);
        }
    }
}

static const struct texture *join_faces(struct context *context, const struct digest *key,
                                        const struct face *faces, int count) {
    const struct texels *first = &faces[0].texture.texels;
    /* Decoders may round an odd side differently. The spare row and column are dropped. */
    int side = halved(faces[0].request.image->width, faces[0].request.halvings);
    struct texture texture = {.texels = {.format = first->format,
                                         .width = count > 1 ? 3 * (side + 2) : first->width + 2,
                                         .height = count > 1 ? 2 * (side + 2) : first->height + 2}};
    texture.texels.data = calloc(texels_lay_out(&texture.texels, false), sizeof(uint32_t));
    if (!texture.texels.data) {
        problem_out_of_memory(context->problem);
        return NULL;
    }
    if (count > 1)
        copy_cube(&texture.texels, faces, side);
    else
        copy_panorama(&texture.texels, first);
    return texture_keep(context, key, &texture);
}

static const struct texture *load_images(struct context *context, const struct sky *sky, int halvings) {
    int count = sky->kind == SKY_CUBE ? 6 : 1;
    struct digest key = digest_derive(NULL, "sky", &halvings, sizeof halvings);
    for (int i = 0; i < count; i++)
        key = digest_derive(&key, "image", &sky->images[i]->key, sizeof key);
    const struct texture *texture = cache_find(context->cache, &key);
    if (texture)
        return texture;
    struct face faces[6] = {0};
    for (int i = 0; i < count; i++)
        faces[i].request = (struct texture_request){sky->images[i], TEXELS_SRGB, .halvings = halvings};
    parallel_for((size_t)count, decode_face, faces);
    if (check_faces(faces, count, context->problem))
        texture = join_faces(context, &key, faces, count);
    for (int i = 0; i < count; i++)
        free(faces[i].texture.texels.data);
    return texture;
}

bool sky_load(struct background *background, const struct frame *frame, const struct sky *sky,
              double pixel_angle) {
    if (sky->kind == SKY_STUDIO || sky->kind == SKY_DAYLIGHT) {
        background->features = FEATURE(HDR) | (sky->kind == SKY_STUDIO ? FEATURE(STUDIO) : FEATURE(DAYLIGHT));
        return true;
    }
    struct context *context = frame->context;
    background->sky =
        load_images(context, sky, halvings_for(sky, pixel_angle, context->backend->max_texture_side));
    if (!background->sky)
        return false;
    bool cube = sky->kind == SKY_CUBE;
    int width = background->sky->texels.width / (cube ? 3 : 1),
        height = background->sky->texels.height / (cube ? 2 : 1);
    background->features =
        (cube ? FEATURE(CUBE) : FEATURE(EQUIRECTANGULAR)) | (sky->images[0]->hdr ? FEATURE(HDR) : 0);
    background->block.sky_size[0] = (float)(width - 2);
    background->block.sky_size[1] = (float)(height - 2);
    return true;
}
