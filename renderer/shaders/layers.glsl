// glTF's material at one point: its factors and maps, turned into the layers that pbr.glsl lights.

// A smoother surface would show a point light as less than a pixel.
#define MIN_ROUGHNESS 0.045

struct Layers {
    vec3 normal;
    float n_v;
    vec3 diffuse, f0;
    float f90, roughness;
    vec2 dielectric; // f0 and f90 of the part that has a diffuse base
    float transmission;
    // The rest are set only where the material has that feature.
    mat3 stretch; // the frame of anisotropy
    float anisotropy;
    vec3 sheen;
    float sheen_roughness;
    vec3 coat_normal;
    float coat, coat_roughness;
};

float alpha_of(float roughness) {
    roughness = max(roughness, MIN_ROUGHNESS);
    return roughness * roughness;
}

// How much of its roughness a surface passes on to what is seen through it: none at the index of air.
float frosting() {
    return sqrt(clamp(2.0 * u_material.ior - 2.0, 0.0, 1.0));
}

void set_base(INOUT(Layers) layers, vec3 color) {
    vec4 value = texel(MAP_METALLIC_ROUGHNESS);
    if (has(SPECULAR_GLOSSINESS)) {
        layers.f0 = u_material.specular * xyz(value);
        layers.f90 = 1.0;
        layers.roughness = 1.0 - (1.0 - u_material.roughness) * value.w;
        layers.diffuse = color;
        layers.dielectric = vec2(largest_of(layers.f0), 1.0);
        return;
    }
    float metallic = u_material.metallic * value.z, weight = u_material.grazing * texel(MAP_SPECULAR).w;
    vec3 dielectric = min(u_material.specular * xyz(texel(MAP_SPECULAR_COLOR)), 1.0) * weight;
    layers.f0 = mix(dielectric, color, metallic);
    layers.f90 = mix(weight, 1.0, metallic);
    layers.roughness = u_material.roughness * value.y;
    layers.diffuse = color * (1.0 - metallic);
    layers.dielectric = vec2(largest_of(dielectric), weight);
}

// The film becomes the f0 for which Schlick's curve gives the same at this angle.
void add_film(INOUT(Layers) layers) {
    vec2 range = u_material.iridescence_thickness;
    float thickness = mix(range.x, range.y, texel(MAP_IRIDESCENCE_THICKNESS).y);
    float amount = select(thickness > 0.0, u_material.iridescence * texel(MAP_IRIDESCENCE).x, 0.0);
    vec3 film = film_reflectance(layers.f0, u_material.iridescence_ior, thickness, layers.n_v);
    float weight = min(schlick_weight(layers.n_v), 0.9999);
    layers.f0 = mix(layers.f0, clamp((film - weight) / (1.0 - weight), 0.0, 1.0), amount);
    layers.dielectric.x = mix(layers.dielectric.x, largest_of(layers.f0), amount);
}

void add_stretch(INOUT(Layers) layers, SurfacePoint point) {
    vec3 value = has_map(MAP_ANISOTROPY) ? xyz(texel(MAP_ANISOTROPY)) : vec3(1.0, 0.5, 1.0);
    vec2 direction = turned(xy(value) * 2.0 - 1.0, u_material.anisotropy_direction);
    vec3 across = cross(layers.normal, tangent_frame(point.normal) * vec3(direction, 0.0));
    across *= inversesqrt(max(dot(across, across), 1e-20));
    layers.stretch = mat3(cross(across, layers.normal), across, layers.normal);
    layers.anisotropy = u_material.anisotropy * value.z;
}

void add_coat(INOUT(Layers) layers, SurfacePoint point) {
    layers.coat = u_material.clearcoat * texel(MAP_CLEARCOAT).x;
    layers.coat_roughness = u_material.clearcoat_roughness * texel(MAP_CLEARCOAT_ROUGHNESS).y;
    layers.coat_normal = has_map(MAP_CLEARCOAT_NORMAL)
                             ? mapped_normal(point.normal, texel(MAP_CLEARCOAT_NORMAL), u_material.clearcoat_normal_scale)
                             : point.normal;
}

Layers layers_at(SurfacePoint point, vec3 normal, vec3 color) {
    Layers layers;
    layers.normal = normal;
    layers.n_v = clamp(abs(dot(normal, point.view)), 1e-4, 1.0);
    layers.transmission = has(TRANSMISSION) ? u_material.transmission * texel(MAP_TRANSMISSION).x : float(0.0);
    set_base(layers, color);
    if (has(IRIDESCENCE))
        add_film(layers);
    if (has(ANISOTROPY))
        add_stretch(layers, point);
    if (has(SHEEN)) {
        layers.sheen = u_material.sheen_color * xyz(texel(MAP_SHEEN_COLOR));
        layers.sheen_roughness = max(u_material.sheen_roughness * texel(MAP_SHEEN_ROUGHNESS).w, 0.07);
    }
    if (has(CLEARCOAT))
        add_coat(layers, point);
    return layers;
}
