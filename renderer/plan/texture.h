/* Images as textures: decoded in parallel, no larger than they are asked for, and kept in the cache. */
#pragma once

#include "renderer/plan/frame.h"
#include "renderer/plan/texels.h"

struct texture {
    struct digest key;    /* equal keys mean equal texels; zero in one that lasts for a single picture */
    struct texels texels; /* without data if the image could not be decoded */
    bool has_alpha;       /* some texel is not opaque */
    char fault[200];      /* why there is no data */
};

enum mipmaps { MIPMAPS_NONE, MIPMAPS_NEAREST, MIPMAPS_BLENDED, MIPMAPS_ANISOTROPIC };

/* The most taps of an anisotropic lookup. */
#define MAX_ANISOTROPY 4

/* Added to the level of such a lookup. Halving and then filtering blurs twice, which small text cannot
 * afford. */
#define ANISOTROPIC_BIAS (-0.25f)

/* A texture and how to read it. Has no padding. */
struct sampler {
    const struct texture *texture;
    uint8_t wrap_u, wrap_v;  /* enum texture_wrap */
    uint8_t magnify, minify; /* enum texture_filter */
    uint32_t mipmaps;        /* enum mipmaps */
};

struct texture_request {
    const struct image_file *image;
    enum texel_format format;
    int halvings;
    bool mipmaps;
    const struct texture *texture; /* the result, which lasts until the job ends */
};

/* An image that cannot be decoded is a problem if the scene names it, and a warning if a model does. */
bool textures_load(struct context *context, struct texture_request *requests, size_t count);

/* Decodes one request, past the cache, into texels whose data the caller frees, after a failure too. Any
 * thread. */
bool texture_decode(const struct texture_request *request, struct texture *texture, struct problem *problem);

/* Zeroed, and in the picture's arena. NULL with the problem set, as from the next two. */
struct texture *texture_for_picture(const struct frame *frame, enum texel_format format, int width,
                                    int height, bool mipmaps);

/* Hands a texture's data to the cache, which frees it even if this fails. */
const struct texture *texture_keep(struct context *context, const struct digest *key,
                                   const struct texture *texture);

/* The same for a texture of one level whose data stays where it is. */
const struct texture *texture_keep_copy(struct context *context, const struct digest *key,
                                        const struct texture *texture);
