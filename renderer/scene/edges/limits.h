/* The limits of edges. */
#pragma once

/* Segments in one picture, at 32 bytes each. By then they have long since covered every pixel. */
#define LIMIT_EDGE_SEGMENTS 8000000

/* Open edges of one part that are searched for seams. More than this are leaves or a heap of loose triangles,
 * whose edges are true boundaries. */
#define LIMIT_SEAM_EDGES 1000000
