// Each light of the scene is one of the sources below, wrapped in the steps that apply to it. The prelude's
// EACH_LIGHT(use) calls use(ray) for each, as in use(shadowed(inverse_square(point_light(...)), ...)).
// lighting.h has the fields of Light and of u_lighting, and shadow.h those of Shadow.
const float PI = 3.14159265;

struct Ray {
    vec3 toward; // the light
    vec3 light;  // the E that arrives, shadows aside
    float unshadowed;
    float distance;
    vec2 across; // where in the light's own picture
};

// A smoothstep whose edges may be equal.
float ramp(float from, float to, float x) {
    float t = clamp((x - from) / max(to - from, 1e-20), 0.0, 1.0);
    return t * t * (3.0 - 2.0 * t);
}

Ray directional_light(Light light, SurfacePoint point) {
    vec3 offset = point.position - light.position;
    return Ray(-light.direction, light.color, 1.0, 0.0, vec2(dot(offset, light.right), dot(offset, light.up)));
}

Ray point_light(Light light, SurfacePoint point) {
    vec3 offset = light.position - point.position;
    float distance = sqrt(max(dot(offset, offset), 1e-30));
    return Ray(offset * (1.0 / distance), light.color, 1.0, distance, vec2(distance, 0.0));
}

Ray spot_light(Light light, SurfacePoint point) {
    Ray ray = point_light(light, point);
    float cosine = -dot(ray.toward, light.direction);
    ray.light *= ramp(light.outer, light.inner, cosine);
    ray.across = -vec2(dot(ray.toward, light.right), dot(ray.toward, light.up)) / max(cosine, 1e-4);
    return ray;
}

Ray beam_light(Light light, SurfacePoint point) {
    Ray ray = directional_light(light, point);
    ray.distance = dot(point.position - light.position, light.direction);
    ray.light *= (1.0 - ramp(light.inner, light.outer, length(ray.across) * light.outer)) * step(0.0, ray.distance);
    return ray;
}

Ray inverse_square(Ray ray, Light light) {
    ray.light *= 1.0 / (ray.distance * ray.distance);
    return ray;
}

Ray faded(Ray ray, Light light) {
    ray.light *= 1.0 - ramp(light.fade.x, light.fade.y, ray.distance);
    return ray;
}

// The window that KHR_lights_punctual recommends.
Ray ranged(Ray ray, Light light) {
    float squared = ray.distance * ray.distance / (light.range * light.range);
    ray.light *= max(1.0 - squared * squared, 0.0);
    return ray;
}

Ray rippled(Ray ray, Light light) {
    ray.light *= 0.5 + 0.5 * cos(2.0 * PI * (light.rings * length(ray.across) - light.phase));
    return ray;
}

Ray projected(Ray ray, sampler2D map) {
    vec4 texel = texture(map, ray.across * vec2(0.5, -0.5) + 0.5);
    ray.light *= texel.rgb * texel.a;
    return ray;
}
