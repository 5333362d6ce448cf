// The light was worked out at the vertices. Only the maps are left.
vec4 shade(vec3 color) {
    vec3 lit = v_diffuse * COLOR_TEXEL.rgb + v_specular;
    return vec4(displayed(lit + u_material.emissive * EMISSIVE_TEXEL.rgb), 1.0);
}
