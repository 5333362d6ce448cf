/* A list of 16-byte texels that the CPU writes in place, and a shader reads by index. Needs gpu->es_3_2. */
#pragma once

#include "renderer/gpu/gpu.h"

/* A zeroed one is ready for use. */
struct texel_list {
    GLuint buffer, texture;
    size_t capacity;
};

/* Room for `count` texels, until texel_list_bind. No draw that reads the list may be unfinished. NULL without
 * memory. */
void *texel_list_map(struct texel_list *list, size_t count);

/* Gives it to a usamplerBuffer. */
void texel_list_bind(const struct texel_list *list, int unit);

/* Frees it if it is larger than `bytes`. */
void texel_list_trim(struct texel_list *list, size_t bytes);
