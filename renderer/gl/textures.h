/* A plan's textures and samplers as GL objects. */
#pragma once

#include "renderer/gl/state.h"

/* What one texture unit holds. */
struct binding {
    GLuint texture, sampler;
};

/* Uploads the texture unless that was done before. False with the problem set. */
bool binding_for(struct binding *binding, struct gl *gl, const struct sampler *sampler,
                 struct problem *problem);

/* The same, read bilinearly and clamped to the edge. A NULL texture gives an empty binding. */
bool binding_for_table(struct binding *binding, struct gl *gl, const struct texture *texture,
                       struct problem *problem);

/* Clamped to the edge. */
GLuint sampler_plain(struct gl *gl, enum texture_filter filter, enum mipmaps mipmaps);

/* Compares a reference with four depths, and blends the results. */
GLuint sampler_shadow(struct gl *gl);

void binding_use(int unit, struct binding binding);
