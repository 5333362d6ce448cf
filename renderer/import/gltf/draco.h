/* The Draco decoder, whose own interface is C++. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

struct draco_mesh;

/* NULL if the data is damaged or memory runs out. */
struct draco_mesh *draco_decode(const uint8_t *bytes, size_t size);
void draco_destroy(struct draco_mesh *mesh);

size_t draco_vertex_count(const struct draco_mesh *mesh);
size_t draco_index_count(const struct draco_mesh *mesh);
void draco_indices(const struct draco_mesh *mesh, uint32_t *out);

/* Gives `width` floats for each vertex; integers keep their values, and `integers` says that they were such.
 * False if there is no attribute of that id. */
bool draco_attribute(struct draco_mesh *mesh, uint32_t id, size_t width, float *out, bool *integers);

#ifdef __cplusplus
}
#endif
