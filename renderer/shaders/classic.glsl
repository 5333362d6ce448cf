// Lambert, Phong and Blinn-Phong.

float highlight(SurfacePoint point, vec3 normal, vec3 toward) {
    float cosine = has(PHONG) ? dot(reflect(-toward, normal), point.view) : dot(normal, normalize(toward + point.view));
    return select(cosine > 0.0 && dot(normal, toward) > 0.0, pow(cosine, u_material.shininess), 0.0);
}

Shading shade_classic(SurfacePoint point, vec3 normal, vec3 color, float occlusion, bool at_vertex) {
    vec3 diffuse = (u_lighting.ambient + environment_diffuse(normal)) * occlusion, specular = vec3(0.0);
    for (int i = 0; i < light_count(); i++) {
        Ray ray = light_ray(i, point, at_vertex);
        vec3 light = ray.light * ray.unshadowed;
        diffuse += light * max(dot(normal, ray.toward), 0.0);
        if (has(PHONG) || has(BLINN_PHONG))
            specular += light * highlight(point, normal, ray.toward);
    }
    Shading shading;
    shading.diffuse = diffuse * color;
    shading.specular = specular * u_material.specular;
    shading.uncoated = 1.0;
    shading.transmitted = vec3(0.0);
    shading.roughness = 1.0;
    if (has(REFLECTIVE)) {
        shading.diffuse *= 1.0 - u_material.reflectivity;
        shading.specular += environment_specular(reflect(-point.view, normal), 0.0) * u_material.reflectivity;
    }
    return shading;
}
