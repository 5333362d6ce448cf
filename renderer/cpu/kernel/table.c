/* This width's row of renderer/cpu/kernels.h. */
#include "renderer/cpu/kernel/bounds.h"
#include "renderer/cpu/kernel/capture.h"
#include "renderer/cpu/kernel/horizon.h"
#include "renderer/cpu/kernel/mipmap.h"
#include "renderer/cpu/kernel/tile.h"
#include "renderer/cpu/kernels.h"

const struct kernels KERNEL(kernels) = {
    LANES == 16  ? "AVX-512"
    : LANES == 8 ? "AVX2"
                 : "portable",
    bound_cluster,
    cull_clusters,
    draw_tile,
    capture_row,
    halve_bytes,
    horizon_row,
    horizon_smooth_row,
};
