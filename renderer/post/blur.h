/* Gaussian blur of one channel, on the CPU. */
#pragma once

#include <stdbool.h>

struct plane {
    int width, height;
    float *values;
};

/* `deviation` is in pixels. Beyond its edge the plane repeats its last value. False if memory runs out. */
bool blur_plane(const struct plane *plane, float deviation);
