// The terms of glTF's BRDF (specification, appendix B) and its extensions. A light of intensity 1 is an
// irradiance of pi, so each distribution here is pi times the usual one. `alpha` is the roughness squared.

float schlick_weight(float cosine) {
    float x = clamp(1.0 - cosine, 0.0, 1.0), squared = x * x;
    return squared * squared * x;
}

// Trowbridge and Reitz's distribution times Smith's height-correlated visibility.
float ggx(float alpha, float n_h, float n_v, float n_l) {
    float a2 = alpha * alpha;
    float spread = max(1.0 - n_h * n_h, 0.0) + n_h * n_h * a2;
    float masking = n_l * rough_root(n_v * n_v * (1.0 - a2) + a2) + n_v * rough_root(n_l * n_l * (1.0 - a2) + a2);
    return 0.5 * a2 * rough_inverse(max(spread * spread * masking, 1e-20));
}

// KHR_materials_anisotropy. The vectors are in the frame of the stretch, and `alpha` is along and across it.
float ggx_anisotropic(vec2 alpha, vec3 h, vec3 v, vec3 l) {
    vec3 stretched = vec3(xy(h) / alpha, h.z);
    float spread = dot(stretched, stretched);
    float masking = l.z * length(vec3(alpha * xy(v), v.z)) + v.z * length(vec3(alpha * xy(l), l.z));
    return 0.5 / max(alpha.x * alpha.y * spread * spread * masking, 1e-20);
}

// Estevez and Kulla's "Charlie" distribution times Neubelt and Pettineo's visibility.
float charlie(float alpha, float n_h, float n_v, float n_l) {
    float distribution = (1.0 + 0.5 / alpha) * pow(max(1.0 - n_h * n_h, 1e-4), 0.5 / alpha);
    return distribution / max(4.0 * (n_l + n_v - n_l * n_v), 1e-4);
}

// How much of an even surround a lobe reflects: f0 * x + f90 * y for GGX, and z for sheen.
vec3 lobe_albedo(float n_v, float roughness) {
    return read_albedo(vec2(sqrt(n_v), roughness) * float(ALBEDO_SIDE - 1) + 0.5);
}
