// KHR_materials_transmission, _volume and _dispersion. The backdrop is a picture of what lies behind this layer of
// glass, in display values with alpha multiplied in.

// Four taps hide the texels of a coarse level.
vec4 blurred_backdrop(vec2 uv, float level) {
    if (!anywhere(level > 0.6))
        return read_backdrop(uv, level);
    vec2 a = (exp2(level) - 1.0) * 0.5 / u_frame.size, b = vec2(a.x, -a.y);
    return 0.25 * (read_backdrop(uv + a, level) + read_backdrop(uv - a, level) + read_backdrop(uv + b, level) +
                   read_backdrop(uv - b, level));
}

vec4 refracted_backdrop(SurfacePoint point, vec3 normal, float ior, float thickness, float level) {
    vec4 clip = to_clip(point.position + refract(-point.view, normal, 1.0 / ior) * thickness);
    // A thin wall shows its own pixel, wherever in that it was shaded.
    return blurred_backdrop(select(thickness > 0.0, xy(clip) / clip.w * 0.5 + 0.5, screen_position() / u_frame.size), level);
}

vec4 behind_glass(SurfacePoint point, vec3 normal, float thickness, float roughness) {
    float ior = u_material.ior;
    // A curved rim squeezes much of the picture into a few pixels.
    float squeeze = thickness * max(1.0 - 1.0 / ior, 0.0) * normal_spread() / point.pixel_size;
    float level = max(log2(u_frame.size.x) * roughness * frosting() * frosting(), log2(max(squeeze, 1.5) / 1.5));
    vec4 behind = refracted_backdrop(point, normal, ior, thickness, level);
    if (has(DISPERSION)) {
        float spread = (ior - 1.0) * 0.025 * u_material.dispersion;
        vec4 red = refracted_backdrop(point, normal, max(ior - spread, 1.0), thickness, level);
        vec4 blue = refracted_backdrop(point, normal, ior + spread, thickness, level);
        // Each colour keeps what it would be on a white page.
        float alpha = max(behind.w, max(red.w, blue.w));
        behind = vec4(vec3(red.x - red.w, behind.y - behind.w, blue.z - blue.w) + alpha, alpha);
    }
    return behind;
}

vec4 seen_through(SurfacePoint point, vec3 normal, Shading shading, vec3 radiance) {
    float thickness = u_material.thickness * texel(MAP_THICKNESS).y * v_scale;
    vec4 behind = behind_glass(point, normal, thickness, shading.roughness);
    vec3 tint = shading.transmitted * exp(-u_material.absorption * thickness);
    // Where nothing is behind, one alpha must stand for three tints. The colour makes up the difference, so
    // that the result is right on a white page.
    float open = 1.0 - behind.w, clear = smallest_of(tint);
    vec3 color = redisplayed(xyz(behind), tint, radiance) + (tint - clear) * open;
    return vec4(has(RADIANCE) ? color : min(color, 1.0), 1.0 - clear * open);
}
