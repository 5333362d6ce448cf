/* Lines and points as triangles: each becomes a rectangle that faces the eye and has its width on the screen.
 */
#pragma once

#include "renderer/passes/deferred/subjects.h"

/* Gives a subject of lines or points a mesh of triangles, which lasts as long as the picture. False without
 * memory. */
bool ribbon_replace(struct subject *subject, const struct frame *frame);

/* How many vertices that mesh would have. */
size_t ribbon_vertex_count(const struct detail *detail);
