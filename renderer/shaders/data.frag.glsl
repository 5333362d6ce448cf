// A fragment of a data pass or a shadow map. The prelude names one of these functions as DATA.
out vec4 out_color;

// The float's own bytes, which every driver can store and read back exactly.
vec4 data_depth() {
    uint bits = floatBitsToUint(view_depth());
    return vec4((uvec4(bits) >> uvec4(0, 8, 16, 24)) & 255u) / 255.0;
}

// Zero falls exactly between two levels. The nudge keeps noise from choosing both on one flat face.
vec4 data_normal() {
    return vec4(surface_normal() * 0.5 + 0.5005, 1.0);
}

// An id or a label travels as the instance's colour.
vec4 data_color() {
    return vec4(v_color.rgb, 1.0);
}

vec4 data_none() {
    return vec4(0.0);
}

void main() {
    load_constants();
    out_color = DATA();
#if CUT_OUT
    if (base_color().a < u_material.alpha_cutoff)
        discard;
#endif
}
