// glTF's material. A feature that is off is a constant, and costs nothing.

// A smoother surface would show a point light as less than a pixel.
const float MIN_ROUGHNESS = 0.045;

struct Layers {
    vec3 normal;
    float n_v;
    vec3 diffuse, f0;
    float f90, roughness;
    mat3 stretch; // the frame of anisotropy
    float anisotropy;
    vec3 sheen;
    float sheen_roughness;
    vec3 coat_normal;
    float coat, coat_roughness;
    float transmission;
    vec2 dielectric; // f0 and f90 of the part that has a diffuse base
};

struct Shading {
    vec3 diffuse, specular;
    float uncoated;   // the share of light that gets out through the clear coat
    vec3 transmitted; // the share of what lies behind
    float roughness;
};

struct Lobes {
    vec3 diffuse, specular, sheen, coat, transmitted;
};

float alpha_of(float roughness) {
    roughness = max(roughness, MIN_ROUGHNESS);
    return roughness * roughness;
}

// How much of its roughness a surface passes on to what is seen through it: none at the index of air.
float frosting() {
    return sqrt(clamp(2.0 * u_material.ior - 2.0, 0.0, 1.0));
}

void set_base(inout Layers layers, vec3 color) {
    vec4 texel = METALLIC_ROUGHNESS_TEXEL;
#if SPECULAR_GLOSSINESS
    layers.f0 = u_material.specular * texel.rgb;
    layers.f90 = 1.0;
    layers.roughness = 1.0 - (1.0 - u_material.roughness) * texel.a;
    layers.diffuse = color;
    layers.dielectric = vec2(largest_of(layers.f0), 1.0);
#else
    float metallic = u_material.metallic * texel.b, weight = u_material.grazing * SPECULAR_TEXEL.a;
    vec3 dielectric = min(u_material.specular * SPECULAR_COLOR_TEXEL.rgb, 1.0) * weight;
    layers.f0 = mix(dielectric, color, metallic);
    layers.f90 = mix(weight, 1.0, metallic);
    layers.roughness = u_material.roughness * texel.g;
    layers.diffuse = color * (1.0 - metallic);
    layers.dielectric = vec2(largest_of(dielectric), weight);
#endif
}

#if IRIDESCENCE
// The film becomes the f0 for which Schlick's curve gives the same at this angle.
void add_film(inout Layers layers) {
    vec2 range = u_material.iridescence_thickness;
    float thickness = mix(range.x, range.y, IRIDESCENCE_THICKNESS_TEXEL.g);
    float amount = thickness > 0.0 ? u_material.iridescence * IRIDESCENCE_TEXEL.r : 0.0;
    vec3 film = film_reflectance(layers.f0, u_material.iridescence_ior, thickness, layers.n_v);
    float weight = min(schlick_weight(layers.n_v), 0.9999);
    layers.f0 = mix(layers.f0, clamp((film - weight) / (1.0 - weight), 0.0, 1.0), amount);
    layers.dielectric.x = mix(layers.dielectric.x, largest_of(layers.f0), amount);
}
#endif

#if ANISOTROPY
void add_stretch(inout Layers layers, SurfacePoint point) {
    vec3 texel = bool(HAS_ANISOTROPY_MAP) ? ANISOTROPY_TEXEL.rgb : vec3(1.0, 0.5, 1.0);
    vec2 turn = u_material.anisotropy_direction;
    vec2 direction = mat2(turn.x, turn.y, -turn.y, turn.x) * (texel.rg * 2.0 - 1.0);
    vec3 along = tangent_frame(point.normal, ANISOTROPY_UV) * vec3(direction, 0.0);
    vec3 across = cross(layers.normal, along);
    across *= inversesqrt(max(dot(across, across), 1e-20));
    layers.stretch = mat3(cross(across, layers.normal), across, layers.normal);
    layers.anisotropy = u_material.anisotropy * texel.b;
}
#endif

Layers layers_at(SurfacePoint point, vec3 normal, vec3 color) {
    Layers layers;
    layers.normal = normal;
    layers.n_v = clamp(abs(dot(normal, point.view)), 1e-4, 1.0);
    set_base(layers, color);
#if IRIDESCENCE
    add_film(layers);
#endif
#if ANISOTROPY
    add_stretch(layers, point);
#endif
    layers.sheen = u_material.sheen_color * SHEEN_COLOR_TEXEL.rgb;
    layers.sheen_roughness = max(u_material.sheen_roughness * SHEEN_ROUGHNESS_TEXEL.a, 0.07);
    layers.coat = u_material.clearcoat * CLEARCOAT_TEXEL.r;
    layers.coat_roughness = u_material.clearcoat_roughness * CLEARCOAT_ROUGHNESS_TEXEL.g;
    layers.coat_normal = point.normal;
#if HAS_CLEARCOAT_NORMAL_MAP
    layers.coat_normal = mapped_normal(tangent_frame(point.normal, CLEARCOAT_NORMAL_UV), CLEARCOAT_NORMAL_TEXEL,
                                       u_material.clearcoat_normal_scale);
#endif
    layers.transmission = bool(TRANSMISSION) ? u_material.transmission * TRANSMISSION_TEXEL.r : 0.0;
    return layers;
}

void add_light(inout Lobes sum, Layers layers, SurfacePoint point, Ray ray) {
    vec3 halfway = ray.toward + point.view;
    halfway *= inversesqrt(max(dot(halfway, halfway), 1e-12));
    float n_l = max(dot(layers.normal, ray.toward), 0.0), n_h = dot(layers.normal, halfway);
    float edge = schlick_weight(dot(point.view, halfway)), alpha = alpha_of(layers.roughness);
#if ANISOTROPY
    vec2 alphas = vec2(mix(alpha, 1.0, layers.anisotropy * layers.anisotropy), alpha);
    float lobe = ggx_anisotropic(alphas, halfway * layers.stretch, abs(point.view * layers.stretch),
                                 abs(ray.toward * layers.stretch));
#else
    float lobe = ggx(alpha, n_h, layers.n_v, n_l);
#endif
    vec3 light = ray.light * (ray.unshadowed * n_l);
    sum.diffuse += light * (1.0 - mix(layers.dielectric.x, layers.dielectric.y, edge));
    sum.specular += light * mix(layers.f0, vec3(layers.f90), edge) * lobe;
#if TRANSMISSION
    // A light behind the surface is seen through it as its mirror image would be reflected.
    float behind = max(-dot(layers.normal, ray.toward), 0.0);
    vec3 through = normalize(ray.toward + 2.0 * behind * layers.normal + point.view);
    sum.transmitted += ray.light * (behind * ggx(alpha_of(layers.roughness * frosting()), dot(layers.normal, through), layers.n_v, behind));
#endif
#if SHEEN
    sum.sheen += light * charlie(alpha_of(layers.sheen_roughness), n_h, layers.n_v, n_l);
#endif
#if CLEARCOAT
    vec3 n = layers.coat_normal;
    float coat_n_l = max(dot(n, ray.toward), 0.0);
    sum.coat += ray.light * (ray.unshadowed * coat_n_l * mix(0.04, 1.0, edge) *
                             ggx(alpha_of(layers.coat_roughness), dot(n, halfway), abs(dot(n, point.view)), coat_n_l));
#endif
}

// A rough lobe leans from the mirror direction towards the normal (Lagarde and de Rousiers, 2014).
vec3 reflected(vec3 view, vec3 normal, float roughness) {
    float alpha = roughness * roughness;
    return environment_specular(mix(reflect(-view, normal), normal, alpha * alpha * alpha), roughness);
}

// The normal bent along the stretch, as KHR_materials_anisotropy suggests for environments.
vec3 reflecting_normal(Layers layers, vec3 view) {
#if ANISOTROPY
    vec3 across = layers.stretch[1], bent = cross(cross(across, view), across);
    float straight = 1.0 - layers.anisotropy * (1.0 - layers.roughness);
    straight *= straight;
    return normalize(mix(bent * inversesqrt(max(dot(bent, bent), 1e-20)), layers.normal, straight * straight));
#else
    return layers.normal;
#endif
}

// From the same paper.
float specular_occlusion(float occlusion, float n_v, float roughness) {
    if (!bool(HAS_OCCLUSION_MAP))
        return 1.0;
    return clamp(pow(n_v + occlusion, exp2(-16.0 * roughness * roughness - 1.0)) - 1.0 + occlusion, 0.0, 1.0);
}

// The split sum, with the light that scatters more than once (Fdez-Aguera, 2019).
void add_environment(inout Lobes sum, Layers layers, SurfacePoint point, float occlusion) {
    vec2 albedo = lobe_albedo(layers.n_v, layers.roughness).xy;
    vec3 once = layers.f0 * albedo.x + layers.f90 * albedo.y;
    vec3 again = (layers.f0 + (layers.f90 - layers.f0) / 21.0) * (1.0 - albedo.x - albedo.y);
    vec3 more = once * again / (1.0 - again);
    vec3 diffuse = environment_diffuse(layers.normal);
    vec3 mirrored = reflected(point.view, reflecting_normal(layers, point.view), layers.roughness);
    sum.specular += (mirrored * once + diffuse * more) * specular_occlusion(occlusion, layers.n_v, layers.roughness);
    sum.diffuse += diffuse * (occlusion * (1.0 - dot(layers.dielectric, albedo)));
#if SHEEN
    sum.sheen += diffuse * (occlusion * lobe_albedo(layers.n_v, layers.sheen_roughness).z);
#endif
#if CLEARCOAT
    float n_v = clamp(dot(layers.coat_normal, point.view), 1e-4, 1.0);
    sum.coat += reflected(point.view, layers.coat_normal, layers.coat_roughness) *
                (dot(vec2(0.04, 1.0), lobe_albedo(n_v, layers.coat_roughness).xy) *
                 specular_occlusion(occlusion, n_v, layers.coat_roughness));
#endif
}

void cover(inout Shading under, float share, vec3 reflection) {
    under.diffuse *= 1.0 - share;
    under.transmitted *= 1.0 - share;
    under.specular = under.specular * (1.0 - share) + reflection;
}

Shading shade_point(SurfacePoint point, vec3 normal, vec3 color, float occlusion) {
    Layers layers = layers_at(point, normal, color);
    Lobes sum = Lobes(vec3(0.0), vec3(0.0), vec3(0.0), vec3(0.0), vec3(0.0));
#define ADD(ray) add_light(sum, layers, point, ray);
    EACH_LIGHT(ADD)
#if ENVIRONMENT
    add_environment(sum, layers, point, occlusion);
#endif

    Shading shading;
    shading.diffuse = (sum.diffuse * layers.diffuse + u_lighting.ambient * color * occlusion) * (1.0 - layers.transmission);
    shading.specular = sum.specular;
    shading.uncoated = 1.0;
    shading.roughness = layers.roughness;
    float edge = schlick_weight(layers.n_v) * (1.0 - layers.roughness);
    shading.transmitted = layers.diffuse * (layers.transmission * (1.0 - mix(layers.dielectric.x, layers.dielectric.y, edge)));
    shading.specular += shading.transmitted * sum.transmitted;
#if SHEEN
    cover(shading, largest_of(layers.sheen) * lobe_albedo(layers.n_v, layers.sheen_roughness).z, layers.sheen * sum.sheen);
#endif
#if CLEARCOAT
    float share = layers.coat * mix(0.04, 1.0, schlick_weight(abs(dot(layers.coat_normal, point.view))));
    cover(shading, share, layers.coat * sum.coat);
    shading.uncoated = 1.0 - share;
#endif
    return shading;
}
