#include "renderer/cpu/kernel/capture.h"

#include "renderer/cpu/kernel/gather.h"

/* An image is sampled 2x2 times in a texel, lest a small sun fall between the samples. */
#define IMAGE_SAMPLES 2

void capture_row(const struct bindings *sky, int side, int row, float *pixels) {
    struct fragments unused;
    const struct shader shader = {
        .bindings = sky, .features = sky->background_features, .fragments = &unused};
    int samples = sky->sky.texels ? IMAGE_SAMPLES : 1;
    for (int column = 0; column < side; column += LANES) {
        floats sum[4] = {0};
        for (int i = 0; i < samples * samples; i++) {
            const int within[2] = {i % samples, i / samples};
            floats point[2] = {to_floats(lane_numbers() + column), splat((float)row)}, radiance[3];
            for (int axis = 0; axis < 2; axis++) {
                point[axis] += ((float)within[axis] + 0.5f) / (float)samples - 0.5f;
                point[axis] = floats_clamp(point[axis] * (2.0f / (float)(side - 1)) - 1, splat(-1), splat(1));
            }
            shader_octahedral_sky(&shader, point, radiance);
            for (int channel = 0; channel < 3; channel++)
                sum[channel] += radiance[channel] / (float)(samples * samples);
        }
        transpose(sum);
        for (int lane = 0; lane < LANES; lane++) {
            float4 texel = transposed_lane(sum, lane);
            memcpy(pixels + 4 * ((size_t)row * side + column + lane), &texel, sizeof texel);
        }
    }
}
