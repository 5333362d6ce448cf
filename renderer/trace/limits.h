/* The limits of path tracing. */
#pragma once

/* The film and the denoiser take 150 bytes for each pixel, so this is 1.3 GB. */
#define LIMIT_TRACED_PIXELS (4096 * 2160)

/* The surfaces that one path may meet. Glass and cut-outs are no bounces, so only this ends a path that is
 * caught between them. */
#define LIMIT_PATH_STEPS 256

/* The glowing triangles that are sampled as lights, at 64 bytes each. More are found only by chance. */
#define LIMIT_EMITTERS 1000000
