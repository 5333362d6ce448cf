// A gradient or a sky. background.h has the fields of u_background.
in vec2 v_uv;
out vec4 out_color;

void main() {
    load_constants();
#if GRADIENT
    vec4 color = mix(u_background.top, u_background.bottom, v_uv.y);
    if (!bool(SRGB))
        color.rgb = linear_from_srgb(color.rgb / max(color.a, 1e-6)) * color.a;
    out_color = color;
#else
    vec3 color = sky(normalize(u_background.to_direction * vec3(v_uv, 1.0))) * u_background.intensity;
    out_color = vec4(encoded(bool(HDR) ? displayed(color) : min(color, 1.0)), 1.0);
#endif
}
