/* Cuts a polygon, which may be concave, into triangles. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* `vertices` are the polygon's `count` (at least 3) indices into `positions`. Writes count - 2 triangles to
 * `corners`, each as three places in that list. */
void polygon_triangulate(const float *positions, const uint32_t *vertices, size_t count, uint32_t *corners);
