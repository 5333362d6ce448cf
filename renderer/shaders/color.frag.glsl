// A fragment of the colour picture. shade() gives display values, which leave here with alpha multiplied in.
out vec4 out_color;

void main() {
    load_constants();
    vec4 base = base_color();
    vec4 color = shade(base.rgb);
#if CUT_OUT
    if (base.a < u_material.alpha_cutoff)
        discard;
#endif
    out_color = vec4(encoded(color.rgb), color.a) * (bool(BLENDED) ? min(base.a, 1.0) : 1.0);
}
