/* Owen-scrambled Sobol points, two dimensions at a time (Burley, 2020), and the shapes that they are mapped
 * to. Neighbouring pixels take neighbouring runs of one sequence, so their errors cancel (Ahmed and Wonka,
 * 2020). */
#pragma once

#include "renderer/cpu/kernel/shaders.hpp"

namespace {

/* Each has its own pair of dimensions at each step of a path. */
enum Use {
    FOR_PIXEL,
    FOR_LENS,
    FOR_SPECTRUM,
    FOR_ALPHA,
    FOR_LOBE,
    FOR_SKY,
    FOR_LAMP,
    FOR_CHOICES,
    USE_COUNT
};

inline uints swapped(uints x, int shift, uint32_t mask) {
    return (x >> shift & mask) | (x & mask) << shift;
}

inline uints reversed(uints x) {
    x = swapped(swapped(swapped(x, 1, 0x55555555), 2, 0x33333333), 4, 0x0f0f0f0f);
    return swapped(swapped(x, 8, 0x00ff00ff), 16, 0x0000ffff);
}

/* Each bit is flipped by a hash of those below it (Laine and Karras, 2011, with Vegdahl's constants). */
inline uints scrambled(uints x, uint32_t seed) {
    x ^= x * 0x3d20adeaU;
    x = (x + seed) * (seed >> 16 | 1);
    x ^= x * 0x05526c56U;
    return x ^ x * 0x53a22864U;
}

inline uint32_t hashed(uint32_t x) {
    x = (x ^ x >> 16) * 0x7feb352dU;
    x = (x ^ x >> 15) * 0x846ca68bU;
    return x ^ x >> 16;
}

inline uints spread_byte(ints x) {
    uints bits = (uints)x & 255;
    bits = (bits | bits << 4) & 0x0f0f;
    bits = (bits | bits << 2) & 0x3333;
    return (bits | bits << 1) & 0x5555;
}

/* A sample's place in the sequence, with its bits reversed. */
inline ints sequence_of(ints x, ints y, ints number, int sample_bits) {
    return (ints)reversed((spread_byte(x) | spread_byte(y) << 1) << sample_bits | (uints)number);
}

inline Float fraction_of(uints digits) {
    return to_floats((ints)(reversed(digits) >> 8)) * 0x1p-24f;
}

/* Sobol's second matrix is Pascal's triangle, which five shifts apply. */
inline vec2 random_pair(ints sequence, int step, Use use) {
    uint32_t seed = hashed((uint32_t)(step * USE_COUNT + use + 1));
    uints first = reversed(scrambled((uints)sequence, seed)), second = first;
    second ^= second >> 1 & 0x55555555;
    second ^= second >> 2 & 0x33333333;
    second ^= second >> 4 & 0x0f0f0f0f;
    second ^= second >> 8 & 0x00ff00ff;
    second ^= second >> 16;
    return {fraction_of(scrambled(first, hashed(seed + 1))),
            fraction_of(scrambled(second, hashed(seed + 2)))};
}

/* Takes `u` from a range back to between 0 and 1, so that one number can make several choices. */
inline Float rescaled(Float u, Float from, Float width) {
    return clamp((u - from) / width, 0.0, 0.9999999);
}

inline vec2 on_circle(Float u) {
    return {cos(u * (2.0 * PI)), sin(u * (2.0 * PI))};
}

inline vec2 in_disc(vec2 u) {
    return on_circle(u.y) * sqrt(u.x);
}

/* Duff et al., 2017. */
inline mat3 basis_around(vec3 n) {
    Float sign = select(n.z < 0.0, -1.0, 1.0), a = -1.0 / (sign + n.z), b = n.x * n.y * a;
    return {{1.0 + sign * n.x * n.x * a, sign * b, -sign * n.x}, {b, sign + n.y * n.y * a, -n.y}, n};
}

/* Around z, as often as the cosine says. */
inline vec3 cosine_direction(vec2 u) {
    return {in_disc(u), sqrt(1.0 - u.x)};
}

/* A microfacet's normal, as often as `view` sees it (Dupuy and Benyoub, 2023). Both are around z. */
inline vec3 visible_normal(vec3 view, vec2 alpha, vec2 u) {
    vec3 stretched = normalize(vec3(xy(view) * alpha, view.z));
    Float z = (1.0 - u.x) * (1.0 + stretched.z) - stretched.z;
    vec3 halfway = vec3(on_circle(u.y) * sqrt(max(1.0 - z * z, 0.0)), z) + stretched;
    return normalize(vec3(xy(halfway) * alpha, max(halfway.z, 1e-7)));
}

inline Float mean_of(vec3 v) {
    return (v.x + v.y + v.z) * (1.0 / 3.0);
}

inline vec3 constant3(const float v[3]) {
    return {v[0], v[1], v[2]};
}

} // namespace
