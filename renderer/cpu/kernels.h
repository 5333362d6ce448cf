/* The inner loops, in the widest form that this processor runs. */
#pragma once

#include "renderer/cpu/horizons.h"
#include "renderer/cpu/pass.h"

struct kernels {
    const char *name;
    void (*bound_cluster)(const struct mesh *mesh, const struct clusters *clusters, uint32_t number);
    /* Writes those that may show, and returns how many they are. */
    size_t (*cull_clusters)(const struct culling *culling, struct binned *out);
    /* False if memory runs out. */
    bool (*draw_tile)(const struct render_pass *pass, struct tile_task *task);
    /* One row of capture_sky(). */
    void (*capture_row)(const struct bindings *sky, int side, int row, float *pixels);
    /* See kernel/mipmap.h. */
    void (*halve_bytes)(uint32_t *to, const uint32_t *upper, const uint32_t *lower, size_t count, bool srgb);
    /* One row of each step of horizons_find(). */
    void (*horizon_row)(const struct horizons *horizons, int row);
    void (*horizon_smooth_row)(const struct horizons *horizons, int row);
};

extern const struct kernels kernels_x4, kernels_x8, kernels_x16;

/* PORTHOLE_SIMD=avx2 or =portable in the environment chooses a narrower form, for tests and benchmarks. */
const struct kernels *kernels(void);
