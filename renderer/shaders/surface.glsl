// What passes between the stages. The linker drops whatever a variant does not read.
// variant.h has the fields of u_material, and frame.c those of u_frame.
VARYING vec3 v_position;
VARYING float v_pixel_size;
centroid VARYING vec3 v_normal;
VARYING vec4 v_tangent;
#if VERTEX_COLORS
VARYING vec4 v_color;
#else
flat VARYING vec4 v_color;
#endif
VARYING vec2 v_uv0, v_uv1, v_uv2, v_uv3;
VARYING float v_scale;
VARYING vec3 v_diffuse, v_specular; // Gouraud shading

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
