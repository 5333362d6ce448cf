// From radiance to the screen. A tone map gives "display" values: linear, from 0 to 1.

float luminance_of(vec3 c) {
    return dot(c, vec3(0.2126, 0.7152, 0.0722));
}

// A cubic in the fourth root stands for the power: it is within 0.12 of a level, at a third of the cost.
float srgb_from_linear(float c) {
    float t = rough_fourth_root(c);
    return select(c < 0.0031308, c * 12.92, ((-0.13851283 * t + 0.95404204) * t + 0.25602532) * t - 0.07199742);
}

vec3 srgb_from_linear(vec3 c) {
    return vec3(srgb_from_linear(c.x), srgb_from_linear(c.y), srgb_from_linear(c.z));
}

float linear_from_srgb(float c) {
    return select(c < 0.04045, c / 12.92, pow((c + 0.055) / 1.055, 2.4));
}

vec3 linear_from_srgb(vec3 c) {
    return vec3(linear_from_srgb(c.x), linear_from_srgb(c.y), linear_from_srgb(c.z));
}

// Khronos PBR Neutral.
vec3 tone_neutral(vec3 c) {
    const float knee = 0.76, room = 1.0 - knee, desaturation = 0.15;
    float low = min(smallest_of(c), 0.08);
    c -= low - 6.25 * low * low;
    float peak = max(largest_of(c), knee);
    if (!anywhere(peak > knee))
        return c;
    float new_peak = 1.0 - room * room * rough_inverse(peak + room - knee);
    float kept = rough_inverse(desaturation * (peak - new_peak) + 1.0);
    return c * (new_peak * rough_inverse(peak) * kept) + new_peak * (1.0 - kept);
}

// Holds below the knee.
vec3 tone_neutral_inverse(vec3 c) {
    float low = min(smallest_of(c), 0.04);
    return c + (0.4 * sqrt(low) - low);
}

// Stephen Hill's fit of the ACES transforms. Each vector is a row.
#define ACES_IN mat3(vec3(0.59719, 0.35458, 0.04823), vec3(0.07600, 0.90834, 0.01566), vec3(0.02840, 0.13383, 0.83777))
#define ACES_OUT mat3(vec3(1.60475, -0.53108, -0.07367), vec3(-0.10208, 1.10813, -0.00605), vec3(-0.00327, -0.07276, 1.07602))

vec3 tone_aces(vec3 c) {
    vec3 v = c * ACES_IN * (1.0 / 0.6);
    vec3 w = (v * (v + 0.0245786) - 0.000090537) / (v * (0.983729 * v + 0.4329510) + 0.238081);
    return clamp(w * ACES_OUT, 0.0, 1.0);
}

vec3 tone_aces_inverse(vec3 c) {
    vec3 w = c * inverse(ACES_OUT);
    vec3 a = 1.0 - 0.983729 * w, b = 0.0245786 - 0.4329510 * w, k = 0.000090537 + 0.238081 * w;
    vec3 v = (sqrt(b * b + 4.0 * a * k) - b) / (2.0 * a);
    return max(v * inverse(ACES_IN) * 0.6, 0.0);
}

vec3 tone_mapped(vec3 c) {
    c = clamp(c, 0.0, 6e4);
    return has(TONE_NEUTRAL) ? tone_neutral(c) : has(TONE_ACES) ? tone_aces(c) : has(RADIANCE) ? c : min(c, 1.0);
}

vec3 tone_unmapped(vec3 c) {
    return has(TONE_NEUTRAL) ? tone_neutral_inverse(c) : has(TONE_ACES) ? tone_aces_inverse(c) : c;
}

vec3 displayed(vec3 radiance) {
    return tone_mapped(radiance * u_frame.exposure);
}

// What is already on the screen, dimmed by `tint` and with radiance added, as if both had come before the tone
// map. No tone map can be undone near white, so the brightest part goes round it: white stays white.
vec3 redisplayed(vec3 display, vec3 tint, vec3 radiance) {
    vec3 low = clamp(display, 0.0, 0.76);
    return tone_mapped(tone_unmapped(low) * tint + radiance * u_frame.exposure) + max(display - low, 0.0) * tint;
}

// A display value as the frame's samples hold it.
vec3 encoded(vec3 display) {
    return has(SRGB) ? srgb_from_linear(display) : display;
}

// From the mean of a pixel's samples to the picture's own values: sRGB with straight alpha.
vec4 finished(vec4 mean) {
    mean = clamp(mean, 0.0, 1.0);
    vec3 color = xyz(mean);
    if (has(BLOOM))
        color = min(redisplayed(color, vec3(1.0), read_glow(screen_position() / u_frame.size * u_frame.glow_size)), 1.0);
    // Light that was added over nothing must bring an alpha of its own.
    float alpha = max(mean.w, largest_of(color));
    color *= 1.0 / max(alpha, 1e-6);
    return select(alpha < 0.5 / 255.0, vec4(0.0), vec4(has(SRGB) ? color : srgb_from_linear(color), alpha));
}
