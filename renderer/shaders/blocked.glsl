void weigh_light(inout vec2 sum, SurfacePoint point, Ray ray) {
    float arriving = luminance_of(ray.light) * max(dot(point.normal, ray.toward), 0.0);
    sum += arriving * vec2(1.0 - ray.unshadowed, 1.0);
}

// The share of a fragment's diffuse light that shadows take away.
float blocked_share() {
    SurfacePoint point = surface_point(surface_normal());
    vec2 sum = vec2(0.0, luminance_of(u_lighting.ambient + environment_diffuse(point.normal)));
#define WEIGH(ray) weigh_light(sum, point, ray);
    EACH_LIGHT(WEIGH)
    return sum.x / max(sum.y, 1e-6);
}
