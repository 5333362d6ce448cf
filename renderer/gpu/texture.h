/* Images as GL textures: decoded in parallel, no larger than they are asked for, and kept in the cache. */
#pragma once

#include "renderer/gpu/gpu.h"
#include "renderer/gpu/texels.h"
#include "renderer/import/material.h"

struct texture {
    GLuint name; /* 0 if the image could not be decoded */
    GLenum target;
    bool has_alpha;  /* some texel is not opaque */
    char fault[200]; /* why there is no name */
};

struct texture_request {
    const struct image_file *image;
    enum texel_format format;
    int halvings;
    bool mipmaps;
    const struct texture *texture; /* the result, which lasts until the job ends */
};

/* An image that cannot be decoded is a problem if the scene names it, and a warning if a model does. */
bool textures_load(struct gpu *gpu, struct texture_request *requests, size_t count, struct warnings *warnings,
                   struct problem *problem);

/* The faces are +X, -X, +Y, -Y, +Z and -Z. */
const struct texture *texture_load_cube(struct gpu *gpu, const struct image_file *const faces[6],
                                        int halvings, struct problem *problem);

/* The caller deletes the result. */
GLuint texture_from_texels(const struct texels *texels);

/* Hands a 2D texture to the cache, or deletes it and returns NULL. */
const struct texture *texture_keep(struct gpu *gpu, const struct digest *key, GLuint name, size_t bytes,
                                   struct problem *problem);

/* Reads only the wrapping and filtering of `map`. */
GLuint texture_sampler(struct gpu *gpu, const struct map *map);
/* The same, but reading only the nearest mipmap, which halves the cost in software. */
GLuint texture_quick_sampler(struct gpu *gpu, const struct map *map);
/* Linear, and clamped to the edge. */
GLuint texture_smooth_sampler(struct gpu *gpu, bool mipmaps);

/* Compares a reference with four depths, and blends the results. */
GLuint texture_shadow_sampler(struct gpu *gpu);

/* What one texture unit holds. */
struct binding {
    GLuint texture, sampler;
};

void texture_bind(int unit, GLenum target, struct binding binding);
