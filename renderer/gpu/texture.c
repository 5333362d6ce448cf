#include "renderer/gpu/texture.h"

#include <GLES2/gl2ext.h>
#include <stdio.h>
#include <stdlib.h>

#include "protocol/limits.h"
#include "renderer/util/parallel.h"

/* Decoded images wait in memory until a whole group is done. */
#define GROUP_SIZE 8
#define GROUP_PIXELS (64 * MIB)

static const struct {
    GLenum internal, format, type;
} gl_formats[] = {
    [TEXELS_SRGB] = {GL_SRGB8_ALPHA8, GL_RGBA, GL_UNSIGNED_BYTE},
    [TEXELS_DATA] = {GL_RGBA8, GL_RGBA, GL_UNSIGNED_BYTE},
    [TEXELS_RADIANCE] = {GL_RGB9_E5, GL_RGB, GL_UNSIGNED_INT_5_9_9_9_REV},
};

struct decoding {
    struct texture_request *request;
    int halvings;
    struct texels texels;
    bool has_alpha;
    struct problem problem;
};

static void decode(void *context, size_t index) {
    struct decoding *decoding = (struct decoding *)context + index;
    const struct texture_request *request = decoding->request;
    const struct image_file *file = request->image;
    struct texels *texels = &decoding->texels;
    struct image image;
    if (!image_decode(file, decoding->halvings < 3 ? decoding->halvings : 3, &image, &decoding->problem))
        return;

    bool made = texels_from_image(texels, &image, request->format);
    decoding->has_alpha = made && file->has_alpha && texels_have_alpha(texels);
    /* A decoder that halves rounds up. */
    while (made && (texels->width > ((file->width - 1) >> decoding->halvings) + 1 ||
                    texels->height > ((file->height - 1) >> decoding->halvings) + 1))
        made = texels_halve(texels);
    if (!made || (request->mipmaps && !texels_add_mipmaps(texels)))
        problem_out_of_memory(&decoding->problem);
}

static struct decoding plan_decoding(const struct gpu *gpu, struct texture_request *request) {
    struct decoding decoding = {.request = request, .halvings = request->halvings};
    while (halved(request->image->width, decoding.halvings) > gpu->max_texture_side ||
           halved(request->image->height, decoding.halvings) > gpu->max_texture_side)
        decoding.halvings++;
    return decoding;
}

static GLuint allocate(GLenum target, const struct texels *texels) {
    GLuint name;
    glGenTextures(1, &name);
    glBindTexture(target, name);
    glTexStorage2D(target, texels->level_count, gl_formats[texels->format].internal, texels->width,
                   texels->height);
    return name;
}

static void upload(GLenum target, const struct texels *texels) {
    for (int level = 0; level < texels->level_count; level++)
        glTexSubImage2D(target, level, 0, 0, halved(texels->width, level), halved(texels->height, level),
                        gl_formats[texels->format].format, gl_formats[texels->format].type,
                        texels->levels[level]);
}

GLuint texture_from_texels(const struct texels *texels) {
    GLuint name = allocate(GL_TEXTURE_2D, texels);
    upload(GL_TEXTURE_2D, texels);
    return name;
}

static void destroy_texture(void *value) {
    struct texture *texture = value;
    glDeleteTextures(1, &texture->name);
    free(texture);
}

static const struct texture *keep(struct gpu *gpu, const struct digest *key, const struct texture *texture,
                                  size_t bytes, struct problem *problem) {
    if (!gpu_check(problem)) {
        glDeleteTextures(1, &texture->name);
        return NULL;
    }
    struct texture *kept = malloc(sizeof *kept);
    if (kept) {
        *kept = *texture;
        kept = cache_add(gpu->cache, key, kept, bytes + sizeof *kept, destroy_texture);
    } else {
        glDeleteTextures(1, &texture->name);
    }
    if (!kept)
        problem_out_of_memory(problem);
    return kept;
}

const struct texture *texture_keep(struct gpu *gpu, const struct digest *key, GLuint name, size_t bytes,
                                   struct problem *problem) {
    return keep(gpu, key, &(struct texture){.name = name, .target = GL_TEXTURE_2D}, bytes, problem);
}

static size_t bytes_of(const struct texels *texels) {
    size_t first = (size_t)texels->width * texels->height * sizeof(uint32_t);
    return texels->level_count > 1 ? first + first / 3 : first;
}

static struct digest key_of(const struct texture_request *request) {
    int how[] = {request->format, request->halvings, request->mipmaps};
    return digest_derive(&request->image->key, "texture", how, sizeof how);
}

/* A bad image is remembered too, so that it is not decoded again for every picture. */
static bool store(struct gpu *gpu, const struct decoding *decoding, struct problem *problem) {
    struct texture texture = {.target = GL_TEXTURE_2D, .has_alpha = decoding->has_alpha};
    if (decoding->problem.status >= 500) {
        *problem = decoding->problem;
        return false;
    }
    if (decoding->problem.status)
        snprintf(texture.fault, sizeof texture.fault, "%.199s", decoding->problem.detail);
    else
        texture.name = texture_from_texels(&decoding->texels);
    struct digest key = key_of(decoding->request);
    decoding->request->texture = keep(gpu, &key, &texture, bytes_of(&decoding->texels), problem);
    return decoding->request->texture != NULL;
}

static bool load_group(struct gpu *gpu, struct decoding *group, size_t count, struct problem *problem) {
    parallel_for(count, decode, group);
    bool stored = true;
    for (size_t i = 0; i < count; i++) {
        stored = stored && store(gpu, &group[i], problem);
        texels_destroy(&group[i].texels);
    }
    return stored;
}

static bool report_faults(const struct texture_request *requests, size_t count, struct warnings *warnings,
                          struct problem *problem) {
    for (size_t i = 0; i < count; i++) {
        const struct texture *texture = requests[i].texture;
        if (texture->name)
            continue;
        if (requests[i].image->pointer)
            return problem_at(problem, 422, requests[i].image->pointer, "%s", texture->fault);
        warnings_add(warnings, "a texture was left out: %s", texture->fault);
    }
    return true;
}

bool textures_load(struct gpu *gpu, struct texture_request *requests, size_t count, struct warnings *warnings,
                   struct problem *problem) {
    struct decoding group[GROUP_SIZE];
    for (size_t next = 0; next < count;) {
        size_t waiting = 0, pixels = 0;
        for (; next < count && waiting < GROUP_SIZE && pixels < GROUP_PIXELS; next++) {
            struct texture_request *request = &requests[next];
            struct digest key = key_of(request);
            request->texture = cache_find(gpu->cache, &key);
            if (request->texture)
                continue;
            group[waiting++] = plan_decoding(gpu, request);
            pixels += (size_t)request->image->width * request->image->height;
        }
        if (waiting && !load_group(gpu, group, waiting, problem))
            return false;
    }
    return report_faults(requests, count, warnings, problem);
}

static bool check_faces(const struct decoding faces[6], struct problem *problem) {
    const struct image_file *first = faces[0].request->image;
    for (int i = 0; i < 6; i++) {
        const struct image_file *face = faces[i].request->image;
        const char *pointer = face->pointer ? face->pointer : "";
        if (faces[i].problem.status)
            return problem_at(problem, faces[i].problem.status, pointer, "%s", faces[i].problem.detail);
        if (face->width != first->width || face->height != first->width || face->hdr != first->hdr)
            return problem_at(problem, 422, pointer,
                              "this face is %d by %d pixels; the six faces of a sky must be squares of one "
                              "size, and all or none HDR",
                              face->width, face->height);
    }
    return true;
}

const struct texture *texture_load_cube(struct gpu *gpu, const struct image_file *const faces[6],
                                        int halvings, struct problem *problem) {
    struct digest key = digest_derive(NULL, "cube", &halvings, sizeof halvings);
    for (int i = 0; i < 6; i++)
        key = digest_derive(&key, "face", &faces[i]->key, sizeof faces[i]->key);
    const struct texture *cube = cache_find(gpu->cache, &key);
    if (cube)
        return cube;

    struct texture_request requests[6];
    struct decoding group[6];
    for (int i = 0; i < 6; i++) {
        requests[i] =
            (struct texture_request){.image = faces[i], .format = TEXELS_SRGB, .halvings = halvings};
        group[i] = plan_decoding(gpu, &requests[i]);
    }
    parallel_for(6, decode, group);
    if (check_faces(group, problem)) {
        /* Decoders may round an odd side differently. The spare row and column are dropped. */
        struct texels shape = group[0].texels;
        shape.width = shape.height = halved(faces[0]->width, group[0].halvings);
        struct texture texture = {.name = allocate(GL_TEXTURE_CUBE_MAP, &shape),
                                  .target = GL_TEXTURE_CUBE_MAP};
        for (int i = 0; i < 6; i++) {
            shape.levels[0] = group[i].texels.levels[0];
            glPixelStorei(GL_UNPACK_ROW_LENGTH, group[i].texels.width);
            upload(GL_TEXTURE_CUBE_MAP_POSITIVE_X + i, &shape);
        }
        glPixelStorei(GL_UNPACK_ROW_LENGTH, 0);
        cube = keep(gpu, &key, &texture, 6 * bytes_of(&shape), problem);
    }
    for (int i = 0; i < 6; i++)
        texels_destroy(&group[i].texels);
    return cube;
}

enum mipmapping { MIPMAP_NONE, MIPMAP_BLEND, MIPMAP_NEAREST };

static GLuint get_sampler(struct gpu *gpu, const struct map *map, enum mipmapping mipmapping) {
    static const GLint wraps[] = {
        [WRAP_REPEAT] = GL_REPEAT, [WRAP_CLAMP] = GL_CLAMP_TO_EDGE, [WRAP_MIRROR] = GL_MIRRORED_REPEAT};
    static const GLint filters[][3] = {
        [FILTER_LINEAR] = {GL_LINEAR, GL_LINEAR_MIPMAP_LINEAR, GL_LINEAR_MIPMAP_NEAREST},
        [FILTER_NEAREST] = {GL_NEAREST, GL_NEAREST_MIPMAP_LINEAR, GL_NEAREST_MIPMAP_NEAREST}};
    unsigned kind = (((map->wrap_u * 3 + map->wrap_v) * 2 + map->magnify) * 2 + map->minify) * 3 + mipmapping;
    GLuint *sampler = &gpu->samplers[kind];
    if (*sampler)
        return *sampler;
    glGenSamplers(1, sampler);
    glSamplerParameteri(*sampler, GL_TEXTURE_WRAP_S, wraps[map->wrap_u]);
    glSamplerParameteri(*sampler, GL_TEXTURE_WRAP_T, wraps[map->wrap_v]);
    glSamplerParameteri(*sampler, GL_TEXTURE_MAG_FILTER, filters[map->magnify][0]);
    glSamplerParameteri(*sampler, GL_TEXTURE_MIN_FILTER, filters[map->minify][mipmapping]);
    if (gpu->max_anisotropy > 1 && map->mipmaps && map->magnify == FILTER_LINEAR)
        glSamplerParameterf(*sampler, GL_TEXTURE_MAX_ANISOTROPY_EXT, gpu->max_anisotropy);
    return *sampler;
}

GLuint texture_sampler(struct gpu *gpu, const struct map *map) {
    return get_sampler(gpu, map, map->mipmaps ? MIPMAP_BLEND : MIPMAP_NONE);
}

GLuint texture_quick_sampler(struct gpu *gpu, const struct map *map) {
    return get_sampler(gpu, map, map->mipmaps ? MIPMAP_NEAREST : MIPMAP_NONE);
}

GLuint texture_smooth_sampler(struct gpu *gpu, bool mipmaps) {
    return texture_sampler(gpu,
                           &(struct map){.wrap_u = WRAP_CLAMP, .wrap_v = WRAP_CLAMP, .mipmaps = mipmaps});
}

GLuint texture_shadow_sampler(struct gpu *gpu) {
    GLuint *sampler = &gpu->samplers[GPU_SAMPLER_KINDS - 1];
    if (*sampler)
        return *sampler;
    glGenSamplers(1, sampler);
    glSamplerParameteri(*sampler, GL_TEXTURE_WRAP_S, GL_CLAMP_TO_EDGE);
    glSamplerParameteri(*sampler, GL_TEXTURE_WRAP_T, GL_CLAMP_TO_EDGE);
    glSamplerParameteri(*sampler, GL_TEXTURE_MIN_FILTER, GL_LINEAR);
    glSamplerParameteri(*sampler, GL_TEXTURE_COMPARE_MODE, GL_COMPARE_REF_TO_TEXTURE);
    glSamplerParameteri(*sampler, GL_TEXTURE_COMPARE_FUNC, GL_GEQUAL);
    return *sampler;
}

void texture_bind(int unit, GLenum target, struct binding binding) {
    glActiveTexture(GL_TEXTURE0 + unit);
    glBindTexture(target, binding.texture);
    glBindSampler(unit, binding.sampler);
}
