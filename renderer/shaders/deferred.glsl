// Reads from a list what the vertex stage would have passed on. variant.h describes the list, and slots.h
// the order of the fragments.
#if DEFERRED
vec3 v_position, v_normal;
vec4 v_tangent, v_color;
float v_pixel_size;
int first_texel;

uvec4 listed(int texel) {
    return texelFetch(FRAGMENTS, first_texel + texel);
}

void load_fragment() {
    ivec2 at = ivec2(gl_FragCoord.xy);
    int slot = (at.y & ~3) * FRAGMENT_COLUMNS + (at.x >> 1) * 8 + (at.y & 3) * 2 + (at.x & 1);
    first_texel = int(u_material.first_texel) + slot * FRAGMENT_TEXELS;
    uvec4 position = listed(0), normal = listed(1);
    v_position = uintBitsToFloat(position.xyz);
    v_normal = uintBitsToFloat(normal.xyz);
    v_tangent = uintBitsToFloat(listed(2));
    v_color = vec4(ivec4(position.w & 0xFFFFu, position.w >> 16, normal.w & 0xFFFFu, normal.w >> 16)) * (1.0 / 65535.0);
    v_pixel_size = u_frame.pixel_size.x - u_frame.pixel_size.y * dot(v_position, u_frame.back);
}

vec4 listed_texel(sampler2D map, int texel) {
    uvec4 uv = listed(texel);
    return textureGrad(map, uintBitsToFloat(uv.xy), uintBitsToFloat(uv.zw), uintBitsToFloat(uv.zw << 16));
}

// Spends more of a byte's steps near 0 and 1, where a dark result would show them.
float coded_opacity(float opacity) {
    return 0.5 + 0.5 * (sqrt(opacity) - sqrt(1.0 - opacity));
}
#endif
