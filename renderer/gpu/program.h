/* GLSL programs, put together from the files of renderer/shaders and kept in the cache. */
#pragma once

#include "protocol/scene.h"
#include "protocol/util/buffer.h"
#include "renderer/gpu/constants.h"
#include "renderer/gpu/gpu.h"

/* A sampler called u_textureN reads texture unit N. */
struct program {
    GLuint name;
};

struct program_source {
    struct buffer prelude;           /* definitions that come before the files of both stages */
    struct constants constants;      /* whose blocks the prelude declares */
    const char *vertex, *fragment;   /* names of files without ".glsl", in order, with spaces between */
    bool es_3_2;                     /* otherwise GLSL ES 3.00 */
    const struct scene_shader *user; /* ends the fragment stage, if not NULL */
};

/* `describe` is called only if the cache has no program for `key`, and must depend on nothing that the key
 * leaves out. An error in a user's shader is a 422 with the user's own line. */
const struct program *program_get(struct gpu *gpu, const struct digest *key,
                                  void (*describe)(const void *context, struct program_source *source),
                                  const void *context, struct problem *problem);

/* Gives the current program the values of a user's uniforms. */
void program_set_user_uniforms(const struct program *program, const struct scene_shader *shader);
