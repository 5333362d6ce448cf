// A fragment of the colour picture. shade() gives display values, which leave here with alpha multiplied in.
out vec4 out_color;

void main() {
    load_constants();
    load_fragment();
    vec4 base = base_color();
    vec4 color = shade(base.rgb);
    bool cut = bool(CUT_OUT) && base.a < u_material.alpha_cutoff;
    float opacity = bool(BLENDED) ? clamp(base.a, u_material.least_opacity, 1.0) : 1.0;
#if UNDERLAY
    // The camera is fitted to the subject alone, so its shadow fades before the border can cut it.
    vec4 clip = u_frame.to_clip * vec4(v_position, 1.0);
    vec2 inside = 1.0 - smoothstep(0.76, 1.0, abs(clip.xy / clip.w));
    opacity *= inside.x * inside.y;
#endif
#if DEFERRED
    // Here alpha stays apart, since the CPU will blend in linear light.
    out_color = vec4(encoded(color.rgb), cut ? 0.0 : coded_opacity(clamp(color.a * opacity, 0.0, 1.0)));
#else
    if (cut)
        discard;
    out_color = vec4(encoded(color.rgb), color.a) * opacity;
#endif
}
