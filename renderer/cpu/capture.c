#include "renderer/cpu/capture.h"

#include "renderer/cpu/bind.h"
#include "renderer/cpu/kernels.h"
#include "renderer/util/parallel.h"

struct capture {
    struct bindings sky;
    int side;
    float *pixels;
};

static void capture_one_row(void *context, size_t row) {
    const struct capture *capture = context;
    kernels()->capture_row(&capture->sky, capture->side, (int)row, capture->pixels);
}

void capture_sky(const struct background *sky, int side, float *pixels) {
    struct capture capture = {.side = side, .pixels = pixels};
    bind_background(&capture.sky, sky);
    parallel_for((size_t)side, capture_one_row, &capture);
}
