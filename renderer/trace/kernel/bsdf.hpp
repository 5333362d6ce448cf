/* The material of renderer/shaders, made ready for paths: how much it reflects between two directions, and
 * how to choose one. Like the shaders' distributions, reflections and densities here are pi times the usual.
 */
#pragma once

#include "renderer/trace/kernel/sampler.hpp"

/* A normal is bent until the viewer is this far above its horizon. */
#define LEAST_COSINE 0.02

/* After a rough bounce nothing is smoother than this. Highlights seen that way are only sparks. */
#define SCATTERED_ROUGHNESS 0.3

namespace {

inline mat3 choose_frame(Bool which, const mat3 &a, const mat3 &b) {
    return {select(which, a.x, b.x), select(which, a.y, b.y), select(which, a.z, b.z)};
}

struct Bsdf : Shaders<> {
    static constexpr uint64_t POSSIBLE = UINT64_MAX;
    Layers layers = {};
    vec3 view = {};
    vec2 fresnel = {};          /* f0 and f90 of the dielectric */
    Float glass_roughness = {}; /* never raised */
    vec3 boost = {};            /* gives back what bounces between microfacets (Turquin, 2019) */
    Float coat_boost = {};
    Float lost = {}; /* the share of a white lobe that needs it */
    vec3 albedo = {}, transmitted = {};
    Float uncoated = {};
    Float diffuse_chance = {}, base_chance = {}, coat_chance = {}, glass_chance = {};

    vec3 facing_view(vec3 normal) const {
        return normalize(normal + view * max(LEAST_COSINE - dot(normal, view), 0.0));
    }

    vec2 base_alphas() {
        Float alpha = alpha_of(layers.roughness);
        return {has(ANISOTROPY) ? mix(alpha, 1.0, layers.anisotropy * layers.anisotropy) : alpha, alpha};
    }

    void set_layers(vec3 color, Bool scattered) {
        SurfacePoint point = {v_position, view, surface_normal(), 1.0};
        layers = layers_at(point, facing_view(shading_normal(point)), color);
        fresnel = layers.dielectric;
        glass_roughness = layers.roughness;
        Float least = select(scattered, SCATTERED_ROUGHNESS, 0.0);
        layers.roughness = clamp(layers.roughness, least, 1.0);
        if (has(ANISOTROPY)) /* a mesh without UVs has no direction for it */
            layers.stretch =
                choose_frame(length(layers.stretch.y) > 0.5, layers.stretch, basis_around(layers.normal));
        if (has(CLEARCOAT)) {
            layers.coat_roughness = clamp(layers.coat_roughness, least, 1.0);
            layers.coat_normal = facing_view(layers.coat_normal);
        }
    }

    /* The base gets just what the lobe above it does not reflect, whichever way the light comes, as it does
     * in add_environment(). A metal and a dielectric are made whole apart, and then mixed. Returns what that
     * lobe reflects in all. */
    vec3 conserve_energy(vec3 color) {
        vec2 alphas = base_alphas(), once = xy(lobe_albedo(layers.n_v, sqrt(length(alphas) * 0.70710678)));
        lost = 1.0 - once.x - once.y;
        Float plain = dot(fresnel, once);
        layers.dielectric = vec2(plain / (1.0 - mix(fresnel.x, fresnel.y, 1.0 / 21.0) * lost));
        Float metallic =
            has(SPECULAR_GLOSSINESS) ? Float(1.0) : u_material.metallic * texel(MAP_METALLIC_ROUGHNESS).z;
        vec3 f0 = has(SPECULAR_GLOSSINESS) ? layers.f0 : color, metal = f0 * once.x + once.y;
        vec3 whole = metal / (1.0 - mix(min(f0, 1.0), vec3(1.0), 1.0 / 21.0) * lost);
        boost =
            mix(vec3(layers.dielectric.x), whole, metallic) / max(mix(vec3(plain), metal, metallic), 1e-9);
        if (has(CLEARCOAT)) {
            Float n_v = min(dot(layers.coat_normal, view), 1.0);
            coat_boost = mix(0.04, 1.0, schlick_weight(n_v)) /
                         dot(vec2(0.04, 1.0), xy(lobe_albedo(n_v, layers.coat_roughness)));
        }
        return (layers.f0 * once.x + layers.f90 * once.y) * boost;
    }

    /* A faint reflection may be of something bright, so where the eye sees it, it gets more than its share.
     */
    void prepare(vec3 toward_viewer, vec3 color, Bool direct, Bool scattered) {
        view = toward_viewer;
        set_layers(color, scattered);
        Lobes even = no_lobes();
        even.specular = conserve_energy(color);
        even.diffuse = vec3(1.0 - layers.dielectric.x);
        Shading whole = stacked(even, layers, view, vec3(0.0));
        if (has(SHEEN))
            whole.diffuse += layers.sheen * lobe_albedo(layers.n_v, layers.sheen_roughness).z;
        transmitted = whole.transmitted;
        uncoated = whole.uncoated;
        albedo = whole.diffuse + whole.specular + transmitted + (1.0 - uncoated);

        /* The rougher a lobe is, the more of its samples go below the surface, and the cosine's do not. */
        Float specular = mean_of(whole.specular), spread = specular * clamp(2.0 * lost - 0.2, 0.0, 0.9);
        vec4 shares = {mean_of(whole.diffuse) + spread, specular - spread, 1.0 - uncoated,
                       mean_of(transmitted)};
        shares = max(shares, 0.0);
        if (!has(DISPERSION)) /* there uneven weights would be coloured noise */
            shares = select(direct, sqrt(shares), shares);
        shares *= 1.0 / max(dot(shares, vec4(1.0)), 1e-20);
        diffuse_chance = shares.x, base_chance = shares.y, coat_chance = shares.z, glass_chance = shares.w;
    }

    /* With the cosine. `behind` is 1 where a light behind the surface counts, else 0. */
    vec3 reflection(const Layers &of, vec3 toward, Float behind) {
        Lobes sum = no_lobes();
        add_light(sum, of, view, Ray{toward, vec3(1.0), 1.0});
        sum.specular *= boost;
        sum.coat *= coat_boost;
        sum.transmitted *= behind;
        Shading shading = stacked(sum, of, view, vec3(0.0));
        return shading.diffuse + shading.specular;
    }

    /* What turns a lobe's distribution times its visibility into the density of visible normals. */
    static Float unmasking(Float n_v, Float view_root, Float n_l, Float light_root) {
        return (n_l * view_root + n_v * light_root) / (n_v + view_root);
    }

    static Float unmasking(Float alpha, Float n_v, Float n_l) {
        Float a2 = alpha * alpha;
        return unmasking(n_v, sqrt(mix(a2, 1.0, n_v * n_v)), n_l, sqrt(mix(a2, 1.0, n_l * n_l)));
    }

    Float base_unmasking(vec3 toward, Float n_l) {
        if (!has(ANISOTROPY))
            return unmasking(alpha_of(layers.roughness), layers.n_v, n_l);
        vec3 alphas = vec3(base_alphas(), 1.0);
        return unmasking(layers.n_v, length(view * layers.stretch * alphas), n_l,
                         length(toward * layers.stretch * alphas));
    }

    /* A sharp lobe's value is at the limit of a float. This takes it just as add_light() does, so that the
     * rounding cancels. */
    Float density(vec3 toward) {
        vec3 halfway = toward + view;
        halfway *= inversesqrt(max(dot(halfway, halfway), 1e-12));
        Float n_l = max(dot(layers.normal, toward), 0.0);
        Float base = base_lobe(layers, halfway, view, toward, n_l) * base_unmasking(toward, n_l);
        Float sum = diffuse_chance * n_l + base_chance * base;
        if (!has(CLEARCOAT))
            return sum;
        Float coat_l = max(dot(layers.coat_normal, toward), 1e-6);
        return sum + coat_chance * coat_lobe(layers, halfway, view, toward) / coat_l *
                         unmasking(alpha_of(layers.coat_roughness), dot(layers.coat_normal, view), coat_l);
    }

    /* Gives the reflection in x, y and z, and the density in w. */
    __attribute__((flatten, noinline)) vec4 evaluate(vec3 toward) {
        return {reflection(layers, toward, 0.0), density(toward)};
    }

    /* A lamp with a size is only ever sampled, so a sharper lobe than this would show it as noise. */
    __attribute__((flatten, noinline)) vec3 reflect_lamp(vec3 toward, Float angular_radius, Float behind) {
        Layers widened = layers;
        Float least = sqrt(min(angular_radius * 0.2, 1.0));
        widened.roughness = max(layers.roughness, least);
        widened.coat_roughness = max(layers.coat_roughness, least);
        return reflection(widened, toward, behind);
    }

    /* `u.x` is below the sum of the three chances of reflection. */
    vec3 choose_reflection(vec2 u) {
        Bool diffuse = u.x < diffuse_chance, coat = {};
        Float from = select(diffuse, 0.0, diffuse_chance),
              width = select(diffuse, diffuse_chance, base_chance);
        mat3 frame = has(ANISOTROPY) ? layers.stretch : basis_around(layers.normal);
        vec2 alphas = base_alphas();
        if (has(CLEARCOAT)) {
            coat = u.x >= diffuse_chance + base_chance;
            from = select(coat, diffuse_chance + base_chance, from);
            width = select(coat, coat_chance, width);
            alphas = select(coat, vec2(alpha_of(layers.coat_roughness)), alphas);
            frame = choose_frame(coat, basis_around(layers.coat_normal), frame);
        }
        u.x = rescaled(u.x, from, width);
        vec3 local = view * frame;
        return frame *
               select(diffuse, cosine_direction(u), reflect(-local, visible_normal(local, alphas, u)));
    }

    vec3 choose_facet(Float roughness, vec2 u) {
        mat3 frame = basis_around(layers.normal);
        return frame * visible_normal(view * frame, vec2(max(roughness * roughness, 1e-6)), u);
    }

    /* A thin wall passes light as its mirror image would be reflected. */
    vec3 choose_through_wall(vec2 u) {
        return reflect(reflect(-view, choose_facet(glass_roughness * frosting(), u)), layers.normal);
    }

    /* Into a volume, or from `inside` out of it or back. Schlick's curve takes the angle on the outside. */
    vec3 choose_refraction(vec2 u, Float ior, Bool inside, Float choice, Bool &turned_back) {
        vec3 facet = choose_facet(glass_roughness, u);
        vec3 bent = refract(-view, facet, select(inside, ior, 1.0 / ior));
        Float reflectance = mix(fresnel.x, fresnel.y, schlick_weight(-dot(bent, facet)));
        turned_back = inside && (dot(bent, bent) < 0.5 || (choice < reflectance && ior > 1.0));
        return select(turned_back, reflect(-view, facet), bent);
    }
};

} // namespace
