#include "renderer/plan/texture.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "protocol/limits.h"
#include "renderer/plan/backend.h"
#include "renderer/plan/mipmaps.h"
#include "renderer/util/parallel.h"

/* Each image is held at its full size while it is decoded. This bounds those that are decoded at once. */
#define GROUP_PIXELS (96 * MIB)

struct decoding {
    struct texture_request *request;
    struct texture texture;
    struct problem problem;
};

bool texture_decode(const struct texture_request *request, struct texture *texture, struct problem *problem) {
    texture->texels.format = request->format;
    return mipmaps_decode(&texture->texels, request->image, request->halvings, &texture->has_alpha,
                          problem) &&
           (mipmaps_finish(&texture->texels, request->mipmaps) || problem_out_of_memory(problem));
}

static void decode(void *context, size_t index) {
    struct decoding *decoding = (struct decoding *)context + index;
    struct texture *texture = &decoding->texture;
    if (texture_decode(decoding->request, texture, &decoding->problem))
        return;
    free(texture->texels.data);
    *texture = (struct texture){0};
    snprintf(texture->fault, sizeof texture->fault, "%.199s", decoding->problem.detail);
}

static void destroy_texture(void *value) {
    free(((struct texture *)value)->texels.data);
    free(value);
}

const struct texture *texture_keep(struct context *context, const struct digest *key,
                                   const struct texture *texture) {
    struct texture *kept = malloc(sizeof *kept);
    if (kept) {
        *kept = *texture;
        kept->key = *key;
        kept =
            cache_add(context->cache, key, kept, sizeof *kept + texels_bytes(&kept->texels), destroy_texture);
    } else {
        free(texture->texels.data);
    }
    if (!kept)
        problem_out_of_memory(context->problem);
    return kept;
}

const struct texture *texture_keep_copy(struct context *context, const struct digest *key,
                                        const struct texture *texture) {
    struct texture copy = *texture;
    size_t size = texels_lay_out(&copy.texels, false) * sizeof(uint32_t);
    copy.texels.data = malloc(size);
    if (!copy.texels.data) {
        problem_out_of_memory(context->problem);
        return NULL;
    }
    memcpy(copy.texels.data, texture->texels.data, size);
    return texture_keep(context, key, &copy);
}

struct texture *texture_for_picture(const struct frame *frame, enum texel_format format, int width,
                                    int height, bool mipmaps) {
    struct texture *texture = FRAME_NEW(frame, struct texture, 1);
    if (!texture)
        return NULL;
    texture->texels = (struct texels){.format = format, .width = width, .height = height};
    texture->texels.data = FRAME_NEW(frame, uint32_t, texels_lay_out(&texture->texels, mipmaps));
    return texture->texels.data ? texture : NULL;
}

static struct digest key_of(const struct texture_request *request) {
    int how[] = {request->format, request->halvings, request->mipmaps};
    return digest_derive(&request->image->key, "texture", how, sizeof how);
}

static size_t pixels_of(const struct decoding *decoding) {
    return (size_t)decoding->request->image->width * decoding->request->image->height;
}

/* The longest first, so that no thread is left alone with a large one at the end. */
static int compare_decodings(const void *left, const void *right) {
    const struct texture_request *a = ((const struct decoding *)left)->request;
    const struct texture_request *b = ((const struct decoding *)right)->request;
    size_t a_size = a->image->bytes.size, b_size = b->image->bytes.size;
    return a_size != b_size ? (a_size < b_size) - (a_size > b_size) : (a > b) - (a < b);
}

/* A bad image is remembered too, so that it is not decoded again for every picture. */
static bool load_group(struct context *context, struct decoding *group, size_t count) {
    parallel_for(count, decode, group);
    bool stored = true;
    for (struct decoding *decoding = group; decoding < group + count; decoding++) {
        struct digest key = key_of(decoding->request);
        if (stored && decoding->problem.status >= 500)
            *context->problem = decoding->problem;
        if (stored && decoding->problem.status < 500)
            decoding->request->texture = texture_keep(context, &key, &decoding->texture);
        else
            free(decoding->texture.texels.data);
        stored = decoding->request->texture != NULL;
    }
    return stored;
}

static bool load_missing(struct context *context, struct texture_request *requests, size_t count,
                         size_t missing) {
    struct decoding *decodings = calloc(missing, sizeof *decodings), *next = decodings;
    if (!decodings)
        return problem_out_of_memory(context->problem);
    for (size_t i = 0; i < count; i++)
        if (!requests[i].texture)
            next++->request = &requests[i];
    qsort(decodings, missing, sizeof *decodings, compare_decodings);
    bool loaded = true;
    for (size_t first = 0, end = 0; loaded && first < missing; first = end) {
        for (size_t pixels = 0; end < missing && pixels < GROUP_PIXELS; end++)
            pixels += pixels_of(&decodings[end]);
        loaded = load_group(context, decodings + first, end - first);
    }
    free(decodings);
    return loaded;
}

static bool report_faults(struct context *context, const struct texture_request *requests, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const struct texture *texture = requests[i].texture;
        if (!texture || texture->texels.data)
            continue;
        if (requests[i].image->pointer)
            return problem_at(context->problem, 422, requests[i].image->pointer, "%s", texture->fault);
        warnings_add(context->warnings, "a texture was left out: %s", texture->fault);
    }
    return true;
}

bool textures_load(struct context *context, struct texture_request *requests, size_t count) {
    size_t missing = 0;
    for (struct texture_request *request = requests; request < requests + count; request++) {
        int side =
            request->image->width > request->image->height ? request->image->width : request->image->height;
        while (halved(side, request->halvings) > context->backend->max_texture_side)
            request->halvings++;
        struct digest key = key_of(request);
        request->texture = cache_find(context->cache, &key);
        missing += !request->texture;
    }
    return (!missing || load_missing(context, requests, count, missing)) &&
           report_faults(context, requests, count);
}
