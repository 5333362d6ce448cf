// Lights a fragment, giving display values.
vec4 shade_lit(vec3 color, vec3 emitted) {
    SurfacePoint point = surface_point(v_position, surface_normal());
    if (has(SHADOW_CATCHER) || has(GOURAUD)) {
        float blocked = blocked_share(point);
        // A shadow catcher is black, and as opaque as the shadow is deep.
        if (has(SHADOW_CATCHER))
            return vec4(vec3(0.0), blocked);
        // Maps and shadows fall between vertices, so Gouraud shading leaves them for here.
        return vec4(displayed((v_diffuse * xyz(texel(MAP_COLOR)) + v_specular) * (1.0 - blocked) + emitted), 1.0);
    }
    vec3 normal = shading_normal(point);
    float occlusion = has_map(MAP_OCCLUSION) ? mix(1.0, texel(MAP_OCCLUSION).x, u_material.occlusion_strength) : float(1.0);
    occlusion = min(occlusion, ambient_access(point));
    Shading shading = has(PBR) ? shade_pbr(point, normal, color, occlusion, false)
                               : shade_classic(point, normal, color, occlusion, false);
    vec3 radiance = shading.diffuse + shading.specular + emitted * shading.uncoated;
    return has(TRANSMISSION) ? seen_through(point, normal, shading, radiance) : vec4(displayed(radiance), 1.0);
}
