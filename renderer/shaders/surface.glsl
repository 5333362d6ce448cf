// variant.h has the fields of u_material, and frame.c those of u_frame.

// A point on a surface, as the eye sees it.
struct SurfacePoint {
    vec3 position;
    vec3 view;   // towards the eye
    vec3 normal; // before any normal map, on the side that is seen
};

vec3 toward_eye() {
    return bool(PERSPECTIVE) ? v_position * -inversesqrt(dot(v_position, v_position)) : u_frame.back;
}

SurfacePoint surface_point(vec3 normal) {
    return SurfacePoint(v_position, toward_eye(), normal);
}

float view_depth() {
    return -dot(v_position, u_frame.back);
}
