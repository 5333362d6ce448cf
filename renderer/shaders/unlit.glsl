vec4 shade(vec3 color) {
    color += u_material.emissive * EMISSIVE_TEXEL.rgb;
    return vec4(bool(RADIANCE) ? color : min(color, 1.0), 1.0);
}
