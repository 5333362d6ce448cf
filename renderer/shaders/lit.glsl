// Lights a fragment with the shade_point() of classic.glsl or pbr.glsl.
vec4 shade(vec3 color) {
    SurfacePoint point = surface_point(surface_normal());
    vec3 normal = shading_normal(point);
    float occlusion = bool(HAS_OCCLUSION_MAP) ? mix(1.0, OCCLUSION_TEXEL.r, u_material.occlusion_strength) : 1.0;
    Shading shading = shade_point(point, normal, color, occlusion);
    vec3 radiance = shading.diffuse + shading.specular;
    radiance += u_material.emissive * EMISSIVE_TEXEL.rgb * shading.uncoated;
#if TRANSMISSION
    return seen_through(point, normal, shading, radiance);
#else
    return vec4(displayed(radiance), 1.0);
#endif
}
