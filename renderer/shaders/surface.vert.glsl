// The locations are those of enum attribute.
layout(location = 0) in vec3 a_position;
layout(location = 1) in vec3 a_normal;
layout(location = 2) in vec4 a_tangent;
layout(location = 3) in vec4 a_color;
layout(location = 4) in vec2 a_uv0;
layout(location = 5) in vec2 a_uv1;
layout(location = 6) in vec2 a_uv2;
layout(location = 7) in vec2 a_uv3;
layout(location = 8) in mat3x4 a_instance_rows;
layout(location = 11) in vec4 a_instance_color;

vec3 unit_or_zero(vec3 v) {
    return v * inversesqrt(max(dot(v, v), 1e-30));
}

// A normal goes through the cofactors, which hold under shear and where an axis is scaled to nothing.
void pass_tangent_frame() {
    vec3 x = a_instance_rows[0].xyz, y = a_instance_rows[1].xyz, z = a_instance_rows[2].xyz;
    v_scale = sqrt((dot(x, x) + dot(y, y) + dot(z, z)) / 3.0);
    mat3 rows = mat3(x, y, z) * (1.0 / v_scale);
    mat3 cofactors = mat3(cross(rows[1], rows[2]), cross(rows[2], rows[0]), cross(rows[0], rows[1]));
    float handedness = dot(rows[0], cofactors[0]) < 0.0 ? -1.0 : 1.0;
    v_normal = unit_or_zero(a_normal * cofactors) * handedness;
    v_tangent = vec4(unit_or_zero(a_tangent.xyz * rows), a_tangent.w * handedness);
}

void main() {
    load_constants();
    v_position = vec4(a_position, 1.0) * a_instance_rows;
    v_pixel_size = u_frame.pixel_size.x + u_frame.pixel_size.y * view_depth();
    v_color = a_instance_color * (bool(VERTEX_TINT) ? a_color : vec4(1.0, 1.0, 1.0, a_color.a));
    v_uv0 = a_uv0;
    v_uv1 = a_uv1;
    v_uv2 = a_uv2;
    v_uv3 = a_uv3;
    TRANSFORM_UVS
    pass_tangent_frame();

    vec3 position = v_position;
#if LINES
    // A line that lies on a surface must win the depth test, so it comes towards the eye by a few pixels.
    position += toward_eye() * (3.0 * v_pixel_size);
#endif
    gl_Position = u_frame.to_clip * vec4(position, 1.0);
#if POINTS
    gl_PointSize = u_material.point_size;
#endif
#if GOURAUD
    SurfacePoint point = surface_point(v_normal);
    if (bool(BACK_FACES))
        point.normal = faceforward(point.normal, -point.view, point.normal);
    Shading shading = shade_point(point, point.normal, v_color.rgb, 1.0);
    v_diffuse = shading.diffuse;
    v_specular = shading.specular;
#endif
}
