// A fragment of a surface, for each kind of program.
out vec4 out_color;

// The share of the pixel that a cut-out keeps.
float coverage() {
    if (MULTISAMPLED == 0)
        return step(u_material.alpha_cutoff, base_color().a);
    const vec2 samples[4] = vec2[](vec2(-1.0, -3.0), vec2(3.0, -1.0), vec2(-3.0, 1.0), vec2(1.0, 3.0));
    float kept = 0.0;
    for (int i = 0; i < 4; i++) {
        sample_offset = samples[i] / 8.0;
        kept += 0.25 * step(u_material.alpha_cutoff, base_color().a);
    }
    sample_offset = vec2(0.0);
    return kept;
}

// While layers are peeled, only what lies between two depths is drawn. What lies flat behind glass, like a picture
// in its frame, must not be peeled away with it.
bool is_between_layers() {
    float depth = gl_FragCoord.z / (1.0 + (has(TRANSMISSION) ? -LAYER_TOLERANCE : LAYER_TOLERANCE));
    bool between = true;
#if READS_FLOOR
    between = depth >= texelFetch(FLOOR_TABLE, ivec2(xy(gl_FragCoord)), 0).r;
#endif
#if READS_CEILING
    between = between && depth < texelFetch(CEILING_TABLE, ivec2(xy(gl_FragCoord)), 0).r;
#endif
    return between;
}

// A depth goes as the float's own bytes, which every driver can store and read back exactly.
vec4 packed_data(vec3 values) {
    uint bits = floatBitsToUint(values.x);
    return has(DEPTH_PASS) ? vec4((uvec4(bits) >> uvec4(0, 8, 16, 24)) & 255u) / 255.0 : vec4(values, 1.0);
}

void main() {
#if WRITES_COLOR && BLENDED && defined(USER_SHADER)
    // The user's code may be long, and is run only once.
    out_color = shade_fragment();
    float kept = step(u_material.alpha_cutoff, out_color.a);
#else
    float kept = has(CUT_OUT) ? coverage() : 1.0;
#if WRITES_COLOR
    out_color = has(BLENDED) ? shade_fragment() * kept : on_page(shade_fragment());
#elif WRITES_DATA
    out_color = packed_data(shade_data());
#else
    out_color = vec4(WRITES_PEEL == 1 ? gl_FragCoord.z * u_pass.peel_scale : kept);
#endif
#endif
#if CUT_OUT || READS_FLOOR || READS_CEILING
    if (kept == 0.0 || !is_between_layers())
        discard;
#endif
}
