/* The limits of sections. */
#pragma once

/* Triangles and lines that the planes pass through, counting every instance. Each gets vertices of its own. A
 * plane passes through some tens of thousands in the largest ordinary model. */
#define LIMIT_SECTION_CUTS 2000000

/* Steps in filling one plane's outlines: about a second's worth. Outlines can cross each other as many times
 * as the square of their number. */
#define LIMIT_CAP_STEPS 200000000
