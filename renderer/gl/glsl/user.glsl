// Stands in for base.glsl. The user's code comes after all of ours, where its macros can do no harm.
#define iTime u_frame.time
#define iResolution vec3(u_frame.resolution, 1.0)
#define USER_SHADER

void mainImage(out vec4 color, in vec2 uv);

vec4 base_color() {
    vec4 color = vec4(0.0, 0.0, 0.0, 1.0);
    mainImage(color, sample_offset == vec2(0.0) ? v_uv0 : at_sample(v_uv0));
    color = clamp(color, 0.0, 1.0);
    return vec4(linear_from_srgb(color.rgb), color.a) * vec4(1.0, 1.0, 1.0, v_color.a);
}
