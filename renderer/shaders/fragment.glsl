// A fragment of a surface, in a colour picture or a data pass.

// The camera is fitted to the subject alone, so its shadow on the floor fades before the border can cut it.
float border_fade() {
    vec2 inside = 1.0 - smoothstep(0.76, 1.0, abs(screen_position() / u_frame.size * 2.0 - 1.0));
    return inside.x * inside.y;
}

// As the frame's samples hold it, with alpha multiplied in.
vec4 shade_fragment() {
    vec4 base = base_color(), color;
    vec3 emitted = u_material.emissive * xyz(texel(MAP_EMISSIVE));
    if (has(PBR) || has(CLASSIC) || has(SHADOW_CATCHER))
        color = shade_lit(xyz(base), emitted);
    else
        color = vec4(has(RADIANCE) ? xyz(base) + emitted : min(xyz(base) + emitted, 1.0), 1.0);
    color = vec4(encoded(xyz(color)), color.w);
    if (has(BLENDED))
        color *= clamp(base.w, 0.0, 1.0) * (has(UNDERLAY) ? border_fade() : float(1.0));
    return color;
}

// A depth in x; or a normal; or an id or a label, which travels as the instance's colour.
vec3 shade_data() {
    if (has(DEPTH_PASS))
        return vec3(view_depth(v_position));
    // Zero falls exactly between two levels. The nudge keeps noise from choosing both on one flat face.
    return has(NORMAL_PASS) ? surface_normal() * 0.5 + 0.5005 : xyz(v_color);
}
