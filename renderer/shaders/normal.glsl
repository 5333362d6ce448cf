// Normals and tangents of a fragment.

float side_seen() {
    return bool(BACK_FACES) && !gl_FrontFacing ? -1.0 : 1.0;
}

// How the position changes from one pixel to the next, scaled so that no size of scene underflows.
mat2x3 position_steps() {
    return mat2x3(dFdx(v_position), dFdy(v_position)) * (1.0 / v_pixel_size);
}

vec3 surface_normal() {
#if NORMALS && POINTS
    // A point has no sides, and its normal may be a guess.
    return faceforward(v_normal, -toward_eye(), v_normal);
#elif NORMALS
    return v_normal * (inversesqrt(max(dot(v_normal, v_normal), 1e-12)) * side_seen());
#elif LINES || POINTS
    return toward_eye();
#else
    // Pictures are drawn from the top down, which makes this product face the eye.
    mat2x3 steps = position_steps();
    return normalize(cross(steps[1], steps[0]));
#endif
}

// glTF's frame: the tangent follows +u and the bitangent -v. A back face sees all of it reversed.
mat3 tangent_frame(vec3 normal, vec2 uv) {
    normal *= side_seen();
#if TANGENTS
    vec3 tangent = v_tangent.xyz;
    float handedness = v_tangent.w;
#else
    mat2x3 steps = position_steps();
    vec2 across = dFdx(uv), down = dFdy(uv);
    float area = across.x * down.y - across.y * down.x;
    vec3 tangent = (steps[0] * down.y - steps[1] * across.y) * (area < 0.0 ? -1.0 : 1.0);
    float handedness = dot(cross(steps[0], steps[1]), normal) * area > 0.0 ? -1.0 : 1.0;
#endif
    tangent -= normal * dot(normal, tangent);
    tangent *= inversesqrt(max(dot(tangent, tangent), 1e-30));
    return mat3(tangent, cross(normal, tangent) * handedness, normal) * side_seen();
}

vec3 mapped_normal(mat3 frame, vec4 texel, float scale) {
    return normalize(frame * ((texel.xyz * 2.0 - 1.0) * vec3(scale, scale, 1.0)));
}

vec3 shading_normal(SurfacePoint point) {
#if HAS_NORMAL_MAP
    return mapped_normal(tangent_frame(point.normal, NORMAL_UV), NORMAL_TEXEL, u_material.normal_scale);
#else
    return point.normal;
#endif
}
