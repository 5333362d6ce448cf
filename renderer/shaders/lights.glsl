// What each light of the scene brings to a point.

struct Ray {
    vec3 toward; // the light
    vec3 light;  // the E that arrives, shadows aside
    float unshadowed;
};

// A smoothstep whose edges may be equal.
float ramp(float from, float to, float x) {
    float t = clamp((x - from) / max(to - from, 1e-20), 0.0, 1.0);
    return t * t * (3.0 - 2.0 * t);
}

// Where a position lies in the light's own picture, whose edge is at 1.
vec2 across_light(int i, vec3 position) {
    vec3 offset = position - u_lights[i].position;
    if (light_has(i, POSITION) && !light_has(i, CONE))
        return vec2(length(offset), 0.0);
    vec2 across = vec2(dot(offset, u_lights[i].right), dot(offset, u_lights[i].up));
    return light_has(i, CONE) ? across / max(dot(offset, u_lights[i].direction), 1e-4 * length(offset)) : across;
}

float falloff(int i, vec3 position, vec3 toward, float distance) {
    float share = 1.0;
    if (light_has(i, FADE))
        share = 1.0 - ramp(u_lights[i].fade.x, u_lights[i].fade.y, distance);
    else if (light_has(i, POSITION))
        share = rough_inverse(distance * distance);
    if (light_has(i, CONE))
        share *= ramp(u_lights[i].outer, u_lights[i].inner, -dot(toward, u_lights[i].direction));
    if (light_has(i, BEAM)) {
        float from_axis = length(across_light(i, position)) * u_lights[i].outer;
        share *= select(distance < 0.0, 0.0, 1.0 - ramp(u_lights[i].inner, u_lights[i].outer, from_axis));
    }
    if (light_has(i, RANGE)) {
        // The window that KHR_lights_punctual recommends.
        float squared = distance * distance / (u_lights[i].range * u_lights[i].range);
        share *= max(1.0 - squared * squared, 0.0);
    }
    if (light_has(i, RIPPLE))
        share *= 0.5 + 0.5 * cos(2.0 * PI * (u_lights[i].rings * length(across_light(i, position)) - u_lights[i].phase));
    return share;
}

vec3 projected(int i, vec3 position, bool at_vertex) {
    vec2 to_uv = vec2(0.5, -0.5), across = across_light(i, position), right = vec2(0.0), down = vec2(0.0);
    if (!at_vertex) {
        right = across_light(i, position + position_step(0)) - across;
        down = across_light(i, position + position_step(1)) - across;
    }
    vec4 value = read_light_map(i, across * to_uv + 0.5, right * to_uv, down * to_uv);
    return xyz(value) * value.w;
}

// Shadows fall between vertices, so a ray to one has none.
Ray light_ray(int i, SurfacePoint point, bool at_vertex) {
    Ray ray;
    vec3 offset = u_lights[i].position - point.position;
    float distance;
    if (light_has(i, POSITION)) {
        float squared = max(dot(offset, offset), 1e-30), nearness = inversesqrt(squared);
        distance = squared * nearness;
        ray.toward = offset * nearness;
    } else {
        distance = -dot(offset, u_lights[i].direction);
        ray.toward = -u_lights[i].direction;
    }
    ray.light = u_lights[i].color * falloff(i, point.position, ray.toward, distance);
    if (light_has(i, MAP))
        ray.light *= projected(i, point.position, at_vertex);
    ray.unshadowed = light_has(i, SHADOW) && has(RECEIVES_SHADOWS) && !at_vertex ? unshadowed(i, point) : float(1.0);
    return ray;
}

// What a material makes of all the lights.
struct Shading {
    vec3 diffuse, specular;
    float uncoated;   // the share of light that gets out through the clear coat
    vec3 transmitted; // the share of what lies behind
    float roughness;
};

// The share of a point's diffuse light that shadows and occlusion take away.
float blocked_share(SurfacePoint point) {
    float arriving = luminance_of(u_lighting.ambient + environment_diffuse(point.normal));
    float blocked = arriving * (1.0 - ambient_access(point));
    for (int i = 0; i < light_count(); i++) {
        Ray ray = light_ray(i, point, false);
        float light = luminance_of(ray.light) * max(dot(point.normal, ray.toward), 0.0);
        blocked += light * (1.0 - ray.unshadowed);
        arriving += light;
    }
    return blocked / max(arriving, 1e-6);
}
