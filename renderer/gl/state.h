/* What the driver can do, and the GL objects that every pass shares. */
#pragma once

#include "renderer/gl/target.h"
#include "renderer/plan/plan.h"
#include "renderer/util/table.h"

/* The uniform blocks of the shaders, by binding point. */
enum block { BLOCK_FRAME, BLOCK_LIGHTING, BLOCK_MATERIAL, BLOCK_BACKGROUND, BLOCK_PASS, BLOCK_COUNT };

/* Each way to wrap two axes, magnify, minify and mipmap, and one for shadows. */
#define SAMPLER_KINDS (3 * 3 * 2 * 2 * 4 + 1)

struct gl {
    struct backend backend;
    struct cache *cache;
    bool multisampling;   /* with four samples, in every format that we draw to */
    bool depth_from_zero; /* clip-space depth runs from 0 to 1 rather than from -1 */
    float max_anisotropy;
    int max_texture_units, max_target_side;
    GLuint blocks[BLOCK_COUNT], pixel_buffer, query;
    GLuint samplers[SAMPLER_KINDS]; /* each made on first use */
    struct target_pool targets, shadow_maps;
    /* The GL objects of textures and meshes that last for one picture, by their addresses. */
    struct arena arena;
    struct table transients;
};

void gl_init(struct gl *gl, struct cache *cache);
void gl_release(struct gl *gl);

/* `data` is laid out by the rules of std140. */
void gl_set_block(const struct gl *gl, enum block block, const void *data, size_t size);

/* Reports, and clears, any error since the last call. */
bool gl_check(struct problem *problem);

/* A texture or a buffer, which is made once for each `key`, or for each `address` in one picture if the key
 * is NULL. */
struct gl_object {
    const struct digest *key;
    const void *address;
    int part; /* tells apart those that are made from one thing */
    bool is_texture;
    /* Fills the object and returns its size, or 0 if memory runs out. */
    size_t (*fill)(GLuint name, const struct gl_object *object);
    const void *context; /* for `fill`, where the address is not enough */
};

/* 0 with the problem set. */
GLuint gl_object_get(struct gl *gl, const struct gl_object *object, struct problem *problem);

/* Deletes the objects of one picture. */
void gl_drop_transients(struct gl *gl);
