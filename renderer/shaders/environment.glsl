// Light from all around. blocks.h describes the atlas.

vec2 atlas_point(vec3 d) {
    vec2 level = turned(xz(d), u_lighting.environment_turn);
    return octahedron_point(vec3(level.x, d.y, level.y)) * 0.5 + 0.5;
}

vec3 atlas_level(vec2 unit, float level) {
    float halvings = min(level, float(ATLAS_HALVINGS)), side = float(ATLAS_HEIGHT) * whole_exp2(-halvings);
    float left = 2.0 * (float(ATLAS_HEIGHT) - side) + (level - halvings) * side;
    return read_atlas(unit * (side - 1.0) + vec2(left + 0.5, 0.5));
}

// What a white matte surface reflects. At full roughness the GGX lobe is exactly the cosine lobe.
vec3 environment_diffuse(vec3 normal) {
    if (!has(ENVIRONMENT))
        return vec3(0.0);
    return atlas_level(atlas_point(normal), float(ATLAS_LEVELS - 1)) * u_lighting.environment_intensity;
}

vec3 environment_specular(vec3 direction, float roughness) {
    if (!has(ENVIRONMENT))
        return vec3(0.0);
    vec2 unit = atlas_point(direction);
    float last = float(ATLAS_LEVELS - 1), level = min(roughness, 1.0) * last, first = floor(level + 0.001);
    vec3 sum = atlas_level(unit, first);
    if (anywhere(level - first > 0.001))
        sum = mix(sum, atlas_level(unit, min(first + 1.0, last)), level - first);
    return sum * u_lighting.environment_intensity;
}
