// The light was worked out at the vertices. Maps and shadows are left, since they fall between vertices.
vec4 shade(vec3 color) {
    vec3 lit = (v_diffuse * COLOR_TEXEL.rgb + v_specular) * (1.0 - blocked_share());
    return vec4(displayed(lit + u_material.emissive * EMISSIVE_TEXEL.rgb), 1.0);
}
