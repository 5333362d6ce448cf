// Normals and tangents of a fragment.

float side_seen() {
    return has(BACK_FACES) ? select(is_back_face(), -1.0, 1.0) : float(1.0);
}

// Scaled so that no size of scene underflows.
vec3 unit_step(int axis) {
    return position_step(axis) * (1.0 / pixel_size_at(v_position));
}

vec3 surface_normal() {
    // A point has no sides, and its normal may be a guess.
    if (has(NORMALS) && has(POINTS))
        return faceforward(v_normal, -toward_eye(v_position), v_normal);
    if (has(NORMALS))
        return v_normal * (inversesqrt(max(dot(v_normal, v_normal), 1e-30)) * side_seen());
    if (has(LINES) || has(POINTS))
        return toward_eye(v_position);
    // Pictures are drawn from the top down, which makes this product face the eye.
    return normalize(cross(unit_step(1), unit_step(0)));
}

// glTF's frame: the tangent follows +u and the bitangent -v. A back face sees all of it reversed.
mat3 tangent_frame(vec3 seen_normal) {
    vec3 normal = seen_normal * side_seen(), tangent;
    float handedness;
    if (has(TANGENTS)) {
        tangent = xyz(v_tangent);
        handedness = v_tangent.w;
    } else {
        vec2 across = uv_step(0), down = uv_step(1);
        float area = across.x * down.y - across.y * down.x;
        tangent = (unit_step(0) * down.y - unit_step(1) * across.y) * select(area < 0.0, -1.0, 1.0);
        handedness = select(dot(cross(unit_step(0), unit_step(1)), normal) * area > 0.0, -1.0, 1.0);
    }
    tangent -= normal * dot(normal, tangent);
    tangent *= inversesqrt(max(dot(tangent, tangent), 1e-30)) * side_seen();
    return mat3(tangent, cross(normal, tangent) * handedness, seen_normal);
}

vec3 mapped_normal(vec3 normal, vec4 value, float scale) {
    return normalize(tangent_frame(normal) * ((xyz(value) * 2.0 - 1.0) * vec3(scale, scale, 1.0)));
}

vec3 shading_normal(SurfacePoint point) {
    return has_map(MAP_NORMAL) ? mapped_normal(point.normal, texel(MAP_NORMAL), u_material.normal_scale) : point.normal;
}
