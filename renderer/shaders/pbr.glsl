// Lights the layers of glTF's material.

struct Lobes {
    vec3 diffuse, specular, sheen, coat, transmitted;
};

Lobes no_lobes() {
    Lobes sum;
    sum.diffuse = sum.specular = sum.sheen = sum.coat = sum.transmitted = vec3(0.0);
    return sum;
}

float base_lobe(Layers layers, vec3 halfway, vec3 view, vec3 toward, float n_l) {
    float alpha = alpha_of(layers.roughness);
    if (!has(ANISOTROPY))
        return ggx(alpha, dot(layers.normal, halfway), layers.n_v, n_l);
    vec2 alphas = vec2(mix(alpha, 1.0, layers.anisotropy * layers.anisotropy), alpha);
    return ggx_anisotropic(alphas, halfway * layers.stretch, abs(view * layers.stretch), abs(toward * layers.stretch));
}

// A light behind the surface is seen through it as its mirror image would be reflected.
float transmitted_lobe(Layers layers, vec3 view, vec3 toward) {
    float behind = max(-dot(layers.normal, toward), 0.0);
    vec3 through = normalize(toward + 2.0 * behind * layers.normal + view);
    return behind * ggx(alpha_of(layers.roughness * frosting()), dot(layers.normal, through), layers.n_v, behind);
}

float coat_lobe(Layers layers, vec3 halfway, vec3 view, vec3 toward) {
    vec3 n = layers.coat_normal;
    float n_l = max(dot(n, toward), 0.0);
    return n_l * ggx(alpha_of(layers.coat_roughness), dot(n, halfway), abs(dot(n, view)), n_l);
}

void add_light(INOUT(Lobes) sum, Layers layers, vec3 view, Ray ray) {
    vec3 halfway = ray.toward + view;
    halfway *= inversesqrt(max(dot(halfway, halfway), 1e-12));
    float n_l = max(dot(layers.normal, ray.toward), 0.0), edge = schlick_weight(dot(view, halfway));
    vec3 light = ray.light * (ray.unshadowed * n_l);
    sum.diffuse += light * (1.0 - mix(layers.dielectric.x, layers.dielectric.y, edge));
    sum.specular += light * mix(layers.f0, vec3(layers.f90), edge) * base_lobe(layers, halfway, view, ray.toward, n_l);
    if (has(TRANSMISSION))
        sum.transmitted += ray.light * transmitted_lobe(layers, view, ray.toward);
    if (has(SHEEN))
        sum.sheen += light * charlie(alpha_of(layers.sheen_roughness), dot(layers.normal, halfway), layers.n_v, n_l);
    if (has(CLEARCOAT))
        sum.coat += ray.light * (ray.unshadowed * mix(0.04, 1.0, edge) * coat_lobe(layers, halfway, view, ray.toward));
}

// A rough lobe leans from the mirror direction towards the normal (Lagarde and de Rousiers, 2014).
vec3 reflected(vec3 view, vec3 normal, float roughness) {
    float alpha = roughness * roughness;
    return environment_specular(mix(reflect(-view, normal), normal, alpha * alpha * alpha), roughness);
}

// The normal bent along the stretch, as KHR_materials_anisotropy suggests for environments.
vec3 reflecting_normal(Layers layers, vec3 view) {
    if (!has(ANISOTROPY))
        return layers.normal;
    vec3 across = layers.stretch[1], bent = cross(cross(across, view), across);
    float straight = 1.0 - layers.anisotropy * (1.0 - layers.roughness);
    straight *= straight;
    return normalize(mix(bent * inversesqrt(max(dot(bent, bent), 1e-20)), layers.normal, straight * straight));
}

// From Lagarde and de Rousiers too.
float specular_occlusion(float occlusion, float n_v, float roughness) {
    if (!has_map(MAP_OCCLUSION) && !has(AMBIENT_OCCLUSION))
        return float(1.0);
    return clamp(pow(n_v + occlusion, exp2(-16.0 * roughness * roughness - 1.0)) - 1.0 + occlusion, 0.0, 1.0);
}

// The split sum, with the light that scatters more than once (Fdez-Aguera, 2019).
void add_environment(INOUT(Lobes) sum, Layers layers, vec3 view, float occlusion) {
    vec2 albedo = xy(lobe_albedo(layers.n_v, layers.roughness));
    vec3 once = layers.f0 * albedo.x + layers.f90 * albedo.y;
    vec3 again = (layers.f0 + (layers.f90 - layers.f0) * (1.0 / 21.0)) * (1.0 - albedo.x - albedo.y);
    vec3 more = once * again / (1.0 - again);
    vec3 diffuse = environment_diffuse(layers.normal);
    vec3 mirrored = reflected(view, reflecting_normal(layers, view), layers.roughness);
    sum.specular += (mirrored * once + diffuse * more) * specular_occlusion(occlusion, layers.n_v, layers.roughness);
    sum.diffuse += diffuse * (occlusion * (1.0 - dot(layers.dielectric, albedo)));
    // Fibres scatter forwards, and more widely than facets of the same roughness.
    if (has(SHEEN))
        sum.sheen += environment_specular(reflect(-view, layers.normal), 0.35 + 0.5 * layers.sheen_roughness) *
                     (occlusion * lobe_albedo(layers.n_v, layers.sheen_roughness).z);
    if (has(CLEARCOAT)) {
        float n_v = clamp(dot(layers.coat_normal, view), 1e-4, 1.0);
        sum.coat += reflected(view, layers.coat_normal, layers.coat_roughness) *
                    (dot(vec2(0.04, 1.0), xy(lobe_albedo(n_v, layers.coat_roughness))) *
                     specular_occlusion(occlusion, n_v, layers.coat_roughness));
    }
}

void cover(INOUT(Shading) under, float share, vec3 reflection) {
    under.diffuse *= 1.0 - share;
    under.transmitted *= 1.0 - share;
    under.specular = under.specular * (1.0 - share) + reflection;
}

// Stacks the lobes. `ambient` is what the base gives back of the ambient light.
Shading stacked(Lobes sum, Layers layers, vec3 view, vec3 ambient) {
    Shading shading;
    shading.diffuse = sum.diffuse * layers.diffuse + ambient;
    shading.specular = sum.specular;
    shading.uncoated = 1.0;
    shading.roughness = layers.roughness;
    shading.transmitted = vec3(0.0);
    if (has(TRANSMISSION)) {
        float edge = schlick_weight(layers.n_v) * (1.0 - layers.roughness);
        float through = layers.transmission * (1.0 - mix(layers.dielectric.x, layers.dielectric.y, edge));
        shading.diffuse *= 1.0 - layers.transmission;
        shading.transmitted = layers.diffuse * through;
        shading.specular += shading.transmitted * sum.transmitted;
    }
    if (has(SHEEN))
        cover(shading, largest_of(layers.sheen) * lobe_albedo(layers.n_v, layers.sheen_roughness).z,
              layers.sheen * sum.sheen);
    if (has(CLEARCOAT)) {
        float share = layers.coat * mix(0.04, 1.0, schlick_weight(abs(dot(layers.coat_normal, view))));
        cover(shading, share, layers.coat * sum.coat);
        shading.uncoated = 1.0 - share;
    }
    return shading;
}

Shading shade_pbr(SurfacePoint point, vec3 normal, vec3 color, float occlusion, bool at_vertex) {
    Layers layers = layers_at(point, normal, color);
    Lobes sum = no_lobes();
    for (int i = 0; i < light_count(); i++)
        add_light(sum, layers, point.view, light_ray(i, point, at_vertex));
    if (has(ENVIRONMENT))
        add_environment(sum, layers, point.view, occlusion);
    return stacked(sum, layers, point.view, u_lighting.ambient * color * occlusion);
}
