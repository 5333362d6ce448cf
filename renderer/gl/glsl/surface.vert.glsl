// Places a vertex. The locations are those of geometry.c.
layout(location = 0) in vec3 a_position;
layout(location = 1) in vec3 a_normal;
layout(location = 2) in vec4 a_tangent;
layout(location = 3) in vec4 a_color;
layout(location = 4) in vec2 a_uv0;
layout(location = 5) in vec2 a_uv1;
layout(location = 6) in vec2 a_uv2;
layout(location = 7) in vec2 a_uv3;
layout(location = 8) in mat3x4 a_rows;
layout(location = 11) in mat3x4 a_normal_rows;
layout(location = 14) in vec4 a_instance_color;
layout(location = 15) in vec4 a_other_color; // of a line

// A cut-out is drawn twice, to equal depths.
invariant gl_Position;

void main() {
    vec3 position = vec4(a_position, 1.0) * a_rows, other = vec4(xyz(a_tangent), 1.0) * a_rows;
    float slid = 0.0;
    vec4 clip = has(LINES) ? line_corner(position, other, a_tangent.w, slid) : to_clip(position);
    vec4 color = has(LINES) ? mix(a_color, a_other_color, slid) : a_color;
    v_position = has(LINES) ? mix(position, other, slid) : position;
    // A data pass's colour is an id or a label, which vertices do not tint.
    v_color = a_instance_color * (WRITES_COLOR == 1 ? color : vec4(1.0, 1.0, 1.0, color.a));
    v_uv0 = a_uv0;
    v_uv1 = a_uv1;
    v_uv2 = a_uv2;
    v_uv3 = a_uv3;
    v_scale = a_normal_rows[0].w;
    vec3 normal = vec4(a_normal, 0.0) * a_normal_rows;
    v_normal = normal * inversesqrt(max(dot(normal, normal), 1e-30));
    v_tangent = vec4(vec4(xyz(a_tangent) / v_scale, 0.0) * a_rows, a_tangent.w * a_normal_rows[1].w);

    gl_Position = vec4(xy(clip), DEPTH_FROM_ZERO == 1 ? clip.z : 2.0 * clip.z - clip.w, clip.w);
#if POINTS
    gl_PointSize = u_material.width / u_pass.to_pixels.x;
#endif
#if GOURAUD
    Shading shading = shade_vertex(v_position, v_normal, v_color.rgb);
    v_diffuse = shading.diffuse;
    v_specular = shading.specular;
#endif
}
