/* A Draco file's mesh or cloud, whose attributes are known by their meaning and not, as in glTF, by number.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum drc_attribute { DRC_POSITION, DRC_NORMAL, DRC_COLOR };

struct drc_geometry;

/* NULL, with the library's reason in `cause`, if the data is damaged or memory runs out. */
struct drc_geometry *drc_decode(const uint8_t *bytes, size_t size, char *cause, size_t cause_size);
void drc_destroy(struct drc_geometry *geometry);

size_t drc_vertex_count(const struct drc_geometry *geometry);
size_t drc_triangle_count(const struct drc_geometry *geometry);
uint32_t drc_corner(const struct drc_geometry *geometry, size_t corner);

bool drc_has(const struct drc_geometry *geometry, enum drc_attribute attribute);

/* Integers keep their values. False if the vertex has no such value. */
bool drc_values(const struct drc_geometry *geometry, enum drc_attribute attribute, size_t vertex,
                double out[3]);
