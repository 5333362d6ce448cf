// Lambert, Phong and Blinn-Phong.

struct Shading {
    vec3 diffuse, specular;
    float uncoated; // always 1: these materials have no clear coat
};

float highlight(SurfacePoint point, vec3 normal, vec3 toward) {
#if PHONG
    float cosine = dot(reflect(-toward, normal), point.view);
#else
    float cosine = dot(normal, normalize(toward + point.view));
#endif
    return cosine > 0.0 && dot(normal, toward) > 0.0 ? pow(cosine, u_material.shininess) : 0.0;
}

void add_light(inout Shading sum, SurfacePoint point, vec3 normal, Ray ray) {
    vec3 light = ray.light * ray.unshadowed;
    sum.diffuse += light * max(dot(normal, ray.toward), 0.0);
    if (bool(PHONG) || bool(BLINN_PHONG))
        sum.specular += light * highlight(point, normal, ray.toward);
}

Shading shade_point(SurfacePoint point, vec3 normal, vec3 color, float occlusion) {
    Shading sum = Shading((u_lighting.ambient + environment_diffuse(normal)) * occlusion, vec3(0.0), 1.0);
#define ADD(ray) add_light(sum, point, normal, ray);
    EACH_LIGHT(ADD)
    sum.diffuse *= color;
    sum.specular *= u_material.specular;
#if REFLECTIVE
    sum.diffuse *= 1.0 - u_material.reflectivity;
    sum.specular += environment_specular(reflect(-point.view, normal), 0.0) * u_material.reflectivity;
#endif
    return sum;
}
