#include "renderer/post/blur.h"

#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "renderer/util/parallel.h"

/* Past this, three box blurs stand in for the kernel: their cost does not grow with their width. */
#define MAX_KERNEL_RADIUS 14

/* Lines are blurred this many at a time, which the compiler turns into vector instructions. */
#define LANES 16

typedef float lanes[LANES];

struct blurring {
    float *values;
    int length, line_count;
    size_t along, across; /* the steps within a line, and between lines */
    float deviation;
    int radius; /* of the whole blur */
    float kernel[MAX_KERNEL_RADIUS + 1];
    atomic_bool failed;
};

/* Both of these read `radius` values before and after each that they write. */
static void convolve(lanes *restrict out, lanes *restrict in, int count, const float *kernel, int radius) {
    for (int at = 0; at < count; at++) {
        for (int lane = 0; lane < LANES; lane++)
            out[at][lane] = in[at][lane] * kernel[0];
        for (int i = 1; i <= radius; i++)
            for (int lane = 0; lane < LANES; lane++)
                out[at][lane] += (in[at - i][lane] + in[at + i][lane]) * kernel[i];
    }
}

/* The box is 2 * radius - 1 wide, with a share of one more value at each end to make its variance exact. */
static void box(lanes *restrict out, lanes *restrict in, int count, int radius, float variance) {
    float inner = radius - 1.0f;
    float end = (2 * inner + 1) * (variance - inner * radius / 3) / (2 * ((float)radius * radius - variance));
    float scale = 1 / (2 * inner + 1 + 2 * end);
    double sums[LANES] = {0};
    for (int i = 1 - radius; i < radius; i++)
        for (int lane = 0; lane < LANES; lane++)
            sums[lane] += in[i][lane];
    for (int at = 0; at < count; at++) {
        for (int lane = 0; lane < LANES; lane++) {
            out[at][lane] =
                ((float)sums[lane] + end * (in[at - radius][lane] + in[at + radius][lane])) * scale;
            sums[lane] += (double)in[at + radius][lane] - in[at - radius + 1][lane];
        }
    }
}

static void blur_lines(void *context, size_t group) {
    struct blurring *blurring = context;
    int length = blurring->length, radius = blurring->radius, padded = length + 2 * radius;
    int used = blurring->line_count - (int)group * LANES;
    used = used < LANES ? used : LANES;
    lanes *memory = calloc(2 * (size_t)padded, sizeof(lanes));
    if (!memory) {
        blurring->failed = true;
        return;
    }
    lanes *in = memory + radius, *out = in + padded;
    float *first = blurring->values + group * LANES * blurring->across;
    for (int at = -radius; at < length + radius; at++) {
        const float *values = first + (at < 0 ? 0 : at < length ? at : length - 1) * blurring->along;
        for (int lane = 0; lane < used; lane++)
            in[at][lane] = values[lane * blurring->across];
    }

    if (radius <= MAX_KERNEL_RADIUS) {
        convolve(out, in, length, blurring->kernel, radius);
    } else {
        int third = radius / 3;
        float variance = blurring->deviation * blurring->deviation / 3;
        box(out - 2 * third, in - 2 * third, length + 4 * third, third, variance);
        box(in - third, out - third, length + 2 * third, third, variance);
        box(out, in, length, third, variance);
    }
    for (int at = 0; at < length; at++)
        for (int lane = 0; lane < used; lane++)
            first[at * blurring->along + lane * blurring->across] = out[at][lane];
    free(memory);
}

static void make_kernel(struct blurring *blurring) {
    float deviation = blurring->deviation, sum = 0;
    blurring->radius = (int)ceilf(3 * deviation);
    if (blurring->radius > MAX_KERNEL_RADIUS) {
        /* A box of 2r + 1 values has a variance of r (r + 1) / 3. */
        blurring->radius = 3 * ((int)(sqrtf(deviation * deviation + 0.25f) - 0.5f) + 1);
        return;
    }
    for (int i = 0; i <= blurring->radius; i++) {
        blurring->kernel[i] = expf(-0.5f * i * i / (deviation * deviation));
        sum += blurring->kernel[i] * (i ? 2 : 1);
    }
    for (int i = 0; i <= blurring->radius; i++)
        blurring->kernel[i] /= sum;
}

bool blur_plane(const struct plane *plane, float deviation) {
    if (deviation < 0.1f)
        return true;
    for (int columns = 0; columns < 2; columns++) {
        struct blurring blurring = {
            .values = plane->values,
            .length = columns ? plane->height : plane->width,
            .line_count = columns ? plane->width : plane->height,
            .along = columns ? plane->width : 1,
            .across = columns ? 1 : plane->width,
            .deviation = deviation,
        };
        make_kernel(&blurring);
        parallel_for((blurring.line_count + LANES - 1) / LANES, blur_lines, &blurring);
        if (blurring.failed)
            return false;
    }
    return true;
}
