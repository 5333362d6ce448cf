/* The elementary functions on rows of lanes, each good to about six digits. C and C++ both read this. */
#pragma once

#include "renderer/cpu/kernel/lanes.h"

/* These three are good to four digits, which a colour cannot show, and take a third of the time where the
 * processor has estimates that close. */
#if LANES == 16
INLINE floats floats_rough_inverse(floats x) {
    return _mm512_rcp14_ps(x);
}

INLINE floats floats_rough_inverse_root(floats x) {
    return _mm512_rsqrt14_ps(x);
}

INLINE floats floats_rough_fourth_root(floats x) {
    return _mm512_rsqrt14_ps(_mm512_rsqrt14_ps(x));
}
#else
INLINE floats floats_rough_inverse(floats x) {
    return 1 / x;
}

INLINE floats floats_rough_inverse_root(floats x) {
    return 1 / floats_sqrt(x);
}

INLINE floats floats_rough_fourth_root(floats x) {
    return floats_sqrt(floats_sqrt(x));
}
#endif

/* For x above zero. One step of Newton's method gives an estimate all its digits. */
INLINE floats floats_inverse_root(floats x) {
    floats root = floats_rough_inverse_root(x);
    return LANES == 16 ? root + (0.5f * root) * (1 - (x * root) * root) : root;
}

/* For a whole number from -126 to 127. */
INLINE floats floats_whole_exp2(floats x) {
    return (floats)((uints)(to_ints(x) + 127) << 23);
}

INLINE floats floats_exp2(floats x) {
    x = floats_clamp(x, splat(-126), splat(127));
    floats whole = floats_floor(x + 0.5f), f = (x - whole) * 0.69314718f;
    floats series =
        1 + f * (1 + f * (1 / 2.0f + f * (1 / 6.0f + f * (1 / 24.0f + f * (1 / 120.0f + f * (1 / 720.0f))))));
    return series * floats_whole_exp2(whole);
}

/* The mantissa is taken between the roots of a half and of two, so a result near zero keeps its digits. */
INLINE floats floats_log2(floats x) {
    ints exponent = ((ints)floats_abs(x) - 0x3f3504f3) >> 23;
    floats mantissa = (floats)((uints)floats_abs(x) - ((uints)exponent << 23));
    floats t = (mantissa - 1) / (mantissa + 1), s = t * t;
    return to_floats(exponent) + t * (2.8853901f + s * (0.96179669f + s * (0.57707802f + s * 0.41219858f)));
}

INLINE floats floats_cos(floats x) {
    floats turns = x * 0.15915494f;
    floats t = (0.25f - floats_abs(turns - floats_floor(turns + 0.5f))) * 6.2831853f, s = t * t;
    return t * (1 + s * (-1 / 6.0f + s * (1 / 120.0f +
                                          s * (-1 / 5040.0f + s * (1 / 362880.0f - s * (1 / 39916800.0f))))));
}

/* Abramowitz and Stegun, 4.4.49, within one octant. */
INLINE floats floats_atan2(floats y, floats x) {
    floats high = floats_max(floats_abs(x), floats_abs(y)), low = floats_min(floats_abs(x), floats_abs(y));
    floats t = low / floats_max(high, splat(1e-30f)), s = t * t;
    floats tail = -0.0752896400f + s * (0.0429096138f + s * (-0.0161657367f + s * 0.0028662257f));
    floats angle =
        t * (1 + s * (-0.3333314528f +
                      s * (0.1999355085f + s * (-0.1420889944f + s * (0.1065626393f + s * tail)))));
    angle = choose(floats_abs(y) > floats_abs(x), 1.57079633f - angle, angle);
    angle = choose(x < 0, 3.14159265f - angle, angle);
    return choose(y < 0, -angle, angle);
}
