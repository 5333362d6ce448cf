// The reflectance of a thin film over a base (Belcour and Barla, 2017), as KHR_materials_iridescence has it.

// The Fourier transform of the eye's XYZ response, fitted by Gaussians, for a path difference in nanometres.
vec3 film_sensitivity(float path, vec3 shift) {
    const vec3 height = vec3(5.4856e-13, 4.4201e-13, 5.2481e-13), centre = vec3(1.6810e6, 1.7953e6, 2.2084e6);
    const vec3 variance = vec3(4.3278e9, 9.3046e9, 6.6121e9);
    const mat3 rgb_from_xyz = mat3(vec3(3.2404542, -0.9692660, 0.0556434), vec3(-1.5371385, 1.8760108, -0.2040259),
                                   vec3(-0.4985314, 0.0415560, 1.0572252));
    float phase = 2.0 * PI * path * 1e-9;
    vec3 response = height * sqrt(2.0 * PI * variance) * cos(centre * phase + shift) * exp(-phase * phase * variance);
    response.x += 9.7470e-14 * sqrt(2.0 * PI * 4.5282e9) * cos(2.2399e6 * phase + shift.x) * exp(-4.5282e9 * phase * phase);
    return rgb_from_xyz * (response / 1.0685e-7);
}

vec3 interface_reflectance(vec3 from_ior, vec3 to_ior, float cosine) {
    vec3 ratio = (to_ior - from_ior) / (to_ior + from_ior);
    return mix(ratio * ratio, vec3(1.0), schlick_weight(cosine));
}

vec3 film_reflectance(vec3 base_f0, float film_ior, float thickness, float cosine) {
    film_ior = mix(1.0, film_ior, smoothstep(0.0, 0.03, thickness));
    float inner_cosine = sqrt(max(1.0 - (1.0 - cosine * cosine) / (film_ior * film_ior), 0.0));
    vec3 root = sqrt(min(base_f0, 0.9999)), base_ior = (1.0 + root) / (1.0 - root);
    vec3 top = interface_reflectance(vec3(1.0), vec3(film_ior), cosine);
    vec3 bottom = interface_reflectance(vec3(film_ior), base_ior, inner_cosine);

    float path = 2.0 * film_ior * thickness * inner_cosine;
    vec3 shift = PI * (2.0 - step(film_ior, base_ior));
    vec3 round_trip = clamp(top * bottom, 1e-5, 0.9999);
    vec3 inner = (1.0 - top) * (1.0 - top) * bottom / (1.0 - round_trip);

    // Airy's sum: the mean, then the first two orders of interference.
    vec3 first = (inner - (1.0 - top)) * sqrt(round_trip), second = first * sqrt(round_trip);
    return max(top + inner + 2.0 * (first * film_sensitivity(path, shift) +
                                    second * film_sensitivity(2.0 * path, 2.0 * shift)), 0.0);
}
