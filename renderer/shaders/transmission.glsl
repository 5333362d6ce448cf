// KHR_materials_transmission and _volume. BACKDROP is the picture so far, in display values, with mipmaps.
#if TRANSMISSION

// Four taps hide the texels of a coarse level.
vec4 blurred_backdrop(vec2 uv, float roughness) {
    vec2 size = vec2(textureSize(BACKDROP, 0));
    float level = log2(size.x) * roughness * frosting() * frosting();
    // A curved rim squeezes much of the picture into a few pixels.
    level = max(level, log2(max(length(dFdx(uv) * size), length(dFdy(uv) * size)) + 1e-6) - 0.5);
    vec2 a = (exp2(level) - 1.0) * 0.5 / size, b = vec2(a.x, -a.y);
    return 0.25 * (textureLod(BACKDROP, uv + a, level) + textureLod(BACKDROP, uv - a, level) +
                   textureLod(BACKDROP, uv + b, level) + textureLod(BACKDROP, uv - b, level));
}

vec4 seen_through(SurfacePoint point, vec3 normal, Shading shading, vec3 radiance) {
    float thickness = u_material.thickness * THICKNESS_TEXEL.g * v_scale;
    vec3 exit = point.position + refract(-point.view, normal, 1.0 / u_material.ior) * thickness;
    vec4 clip = u_frame.to_clip * vec4(exit, 1.0);
    vec4 behind = blurred_backdrop(clip.xy / clip.w * 0.5 + 0.5, shading.roughness);
    vec3 tint = shading.transmitted * exp(-u_material.absorption * thickness);

    // Where nothing is behind, one alpha must stand for three tints. The colour makes up the difference, so
    // that the result is right on a white page.
    float open = 1.0 - behind.a, clear = smallest_of(tint);
    vec3 color = min(redisplayed(behind.rgb, tint, radiance) + (tint - clear) * open, 1.0);
    return vec4(color, 1.0 - clear * open);
}

#endif
