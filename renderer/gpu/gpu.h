/* What the driver can do, and the few GL objects that every pass shares. All of gpu/ runs on the thread that
 * opened the device. */
#pragma once

#include <GLES3/gl3.h>

#include "protocol/problem.h"
#include "renderer/util/cache.h"

/* The uniform blocks of the shaders, by binding point. */
enum block { BLOCK_FRAME, BLOCK_LIGHTING, BLOCK_MATERIAL, BLOCK_BACKGROUND, BLOCK_COUNT };

/* Each way to wrap two axes, magnify, minify and mipmap, and one for shadows. */
#define GPU_SAMPLER_KINDS (3 * 3 * 2 * 2 * 3 + 1)

struct gpu {
    struct cache *cache;
    bool software;
    bool multisampling;   /* with four samples */
    bool es_3_2;          /* copies images, and reads buffers as textures */
    bool depth_from_zero; /* clip-space depth runs from 0 to 1 rather than from -1 */
    float max_anisotropy; /* 1 where it would cost too much */
    int max_texture_side, max_texture_units;

    GLuint blocks[BLOCK_COUNT], pixel_buffer;
    GLuint samplers[GPU_SAMPLER_KINDS]; /* each made on first use */
};

/* The standard pattern of four samples in a pixel, which llvmpipe uses. */
extern const float gpu_sample_positions[4][2];

void gpu_init(struct gpu *gpu, struct cache *cache);
void gpu_destroy(struct gpu *gpu);

bool gpu_has_extension(const char *name);

/* `data` is laid out by the rules of std140. */
void gpu_set_block(const struct gpu *gpu, enum block block, const void *data, size_t size);

/* Runs the current program on every pixel. It must use screen.vert.glsl. */
void gpu_fill_screen(void);

/* Reports, and clears, any error since the last call. */
bool gpu_check(struct problem *problem);
