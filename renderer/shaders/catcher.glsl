// The shadow catcher: black, and as opaque as the share of its light that is blocked.
vec4 shade(vec3 color) {
    const vec3 luminance = vec3(0.2126, 0.7152, 0.0722);
    SurfacePoint point = surface_point(surface_normal());
    float all_light = dot(u_lighting.ambient + environment_diffuse(point.normal), luminance), blocked = 0.0;
    Ray ray;
    float arriving;
#define ADD(light_ray)                                                                  \
    ray = light_ray;                                                                    \
    arriving = dot(ray.light, luminance) * max(dot(point.normal, ray.toward), 0.0);     \
    all_light += arriving;                                                              \
    blocked += arriving * (1.0 - ray.unshadowed);
    EACH_LIGHT(ADD)
    return vec4(0.0, 0.0, 0.0, blocked / max(all_light, 1e-6));
}
