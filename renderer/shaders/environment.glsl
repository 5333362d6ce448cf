// Light from all around. prefilter.h describes the atlas.
#if ENVIRONMENT

vec3 unturned(vec3 d) {
    vec2 turn = u_lighting.environment_turn;
    return vec3(turn.x * d.x - turn.y * d.z, d.y, turn.y * d.x + turn.x * d.z);
}

vec3 atlas_level(vec2 unit, int level) {
    int halvings = min(level, ATLAS_HALVINGS), side = ATLAS_HEIGHT >> halvings;
    int left = 2 * (ATLAS_HEIGHT - side) + (level - halvings) * side;
    vec2 texel = unit * float(side - 1) + vec2(float(left) + 0.5, 0.5);
    return textureLod(ATLAS, texel / vec2(ATLAS_WIDTH, ATLAS_HEIGHT), 0.0).rgb;
}

// What a white matte surface reflects. At full roughness the GGX lobe is exactly the cosine lobe.
vec3 environment_diffuse(vec3 normal) {
    return atlas_level(octahedron_point(unturned(normal)) * 0.5 + 0.5, ATLAS_LEVELS - 1) *
           u_lighting.environment_intensity;
}

vec3 environment_specular(vec3 direction, float roughness) {
    vec2 unit = octahedron_point(unturned(direction)) * 0.5 + 0.5;
    float level = roughness * float(ATLAS_LEVELS - 1), first = floor(level + 0.001);
    vec3 sum = atlas_level(unit, int(first));
#if BETWEEN_LEVELS
    sum = mix(sum, atlas_level(unit, min(int(first) + 1, ATLAS_LEVELS - 1)), level - first);
#endif
    return sum * u_lighting.environment_intensity;
}

#else

vec3 environment_diffuse(vec3 normal) {
    return vec3(0.0);
}

vec3 environment_specular(vec3 direction, float roughness) {
    return vec3(0.0);
}

#endif
