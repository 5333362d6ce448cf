/* Where light comes from: the sky, glowing triangles, and what lies between them and a surface. */
#pragma once

#include "renderer/trace/kernel/sampler.hpp"
#include "renderer/trace/kernel/shade.h"
#include "renderer/trace/limits.h"

/* A ray that has passed a surface takes up its search this much further on. */
#define PASSING_MARGIN 1.00002f

namespace {

constexpr float ENDLESS = __builtin_inff();

struct LightSample {
    vec3 toward, radiance;
    Float distance, density;
};

/* Adds to three planes of each lane's sample, or to four. */
inline void deposit(const batch &batch, ints samples, int plane, vec4 value, Bool lanes) {
    floats rows[4];
    store(rows, value);
    transpose(rows);
    for (unsigned bits = mask_bits(lanes.mask); bits; bits &= bits - 1) {
        int lane = __builtin_ctz(bits);
        float *planes = &batch.samples[samples[lane]].planes[plane];
        float4 sum = load_record(planes, 4) + transposed_lane(rows, lane);
        memcpy(planes, &sum, sizeof sum);
    }
}

inline void deposit(const batch &batch, ints samples, int plane, vec3 value, Bool lanes) {
    deposit(batch, samples, plane, vec4(value, 0.0), lanes);
}

/* Veach's power heuristic. A density of 0 stands for a path that has no rival. */
inline Float share_against(Float density, Float rival) {
    Float ratio = rival / density;
    return select(density > 0.0, 1.0 / (1.0 + ratio * ratio), 1.0);
}

inline shader shader_of(const traced_scene &scene, const traced_material &material, const hits &hits) {
    uint64_t features = scene.bindings.features | material.features | FEATURE(NORMALS) | FEATURE(BACK_FACES);
    return {&scene.bindings, features, material.block, material.lookup_of, &hits.fragments};
}

/* The environment, and ambient lights as an even sky behind it. */
struct Sky : Shaders<> {
    const traced_scene &scene;

    vec3 turned_by(vec3 d, Float sense) {
        const auto &turn = scene.bindings.lighting->environment_turn;
        vec2 level = turned(xz(d), vec2(turn.x, sense * turn.y));
        return {level.x, d.y, level.y};
    }

    __attribute__((flatten, noinline)) vec3 radiance(vec3 toward) {
        const lighting_block &lighting = *scene.bindings.lighting;
        if (!features)
            return lighting.ambient;
        return sky(turned_by(toward, 1.0)) * lighting.environment_intensity + lighting.ambient;
    }

    /* The octahedron's square has an area of 4, which a direction stretches by the cube of this length. */
    static Float density_of(Float chance, vec3 d) {
        Float taxicab = dot(abs(d), vec3(1.0));
        return chance * (PI * (1 << 2 * SKY_LEVELS) / 4.0) / (taxicab * taxicab * taxicab);
    }

    Float density(vec3 toward) {
        if (!scene.sky.levels[0])
            return 0.0;
        static_assert(SKY_LEVELS == 8, "spread_byte makes the Morton code");
        vec3 d = turned_by(toward, 1.0);
        vec2 at = clamp((octahedron_point(d) + 1.0) * 128.0, 0.0, 255.0);
        uints cell = spread_byte(to_ints(at.x.lanes)) | spread_byte(to_ints(at.y.lanes)) << 1;
        floats chances[4];
        gather_at(chances, scene.sky.levels[SKY_LEVELS - 1], 1, 2, (ints)cell);
        return density_of(chances[0], d);
    }

    /* Goes down the quadtree, which keeps the points as well spread as they came (Clarberg et al., 2005). */
    __attribute__((flatten, noinline)) LightSample choose(vec2 u) {
        ints node = splat_int(0);
        vec2 cell = vec2(0.0);
        Float chance = 1.0;
        for (const float *level : scene.sky.levels) {
            floats quarters[4];
            gather_at(quarters, level, 4, 4, node);
            vec4 q = load4(quarters);
            Float upper = q.x + q.y, lower = q.z + q.w, y = u.y * (upper + lower);
            Bool down = y >= upper;
            Float left = select(down, q.z, q.x), right = select(down, q.w, q.y), x = u.x * (left + right);
            Bool across = x >= left;
            chance = select(across, right, left);
            u = {rescaled(x, select(across, left, 0.0), chance),
                 rescaled(y, select(down, upper, 0.0), left + right)};
            node = 4 * node + (down.mask & 2) + (across.mask & 1);
            cell = cell * 2.0 + vec2(select(across, 1.0, 0.0), select(down, 1.0, 0.0));
        }
        vec3 d = octahedron_direction((cell + u) * (2.0 / (1 << SKY_LEVELS)) - 1.0),
             toward = turned_by(d, -1.0);
        return {toward, radiance(toward), ENDLESS, density_of(chance, d)};
    }
};

inline shader sky_shader(const traced_scene &scene, const fragments &unused) {
    return {&scene.sky.bindings, scene.sky.bindings.background_features, nullptr, nullptr, &unused};
}

inline LightSample choose_emitter(const traced_scene &scene, vec3 from, Float choice, vec2 u) {
    ints found = splat_int(0);
    floats groups[4][4];
    for (uint32_t span = scene.emitter_count; span > 1; span -= span / 2) {
        gather_at(groups[0], scene.emitters, 16, 4, found + (int32_t)(span / 2 - 1));
        found += (groups[0][3] <= choice.lanes) & (int32_t)(span / 2);
    }
    for (int i = 0; i < 4; i++)
        gather_at(groups[i], (const float4 *)scene.emitters + i, 16, 4, found);
    Float root = sqrt(u.x);
    vec3 first = load3(groups[1]), second = load3(groups[2]);
    vec3 offset = load3(groups[0]) + mix(first, second, u.y) * root - from;
    Float distance = length(offset);
    vec3 toward = offset / distance;
    Float cosine = abs(dot(toward, normalize(cross(first / distance, second / distance))));
    return {toward, load3(groups[3]), distance * 0.999,
            PI * Float(groups[1][3]) * distance * distance / cosine};
}

/* What a shadow ray makes of a surface that is not solid. */
struct Veil : Shaders<> {
    static constexpr uint64_t POSSIBLE = UINT64_MAX;

    Float opacity(Float alpha) {
        Float kept = has(CUT_OUT) ? step(u_material.alpha_cutoff, alpha) : Float(1.0);
        return has(BLENDED) ? kept * clamp(alpha, 0.0, 1.0) : kept;
    }

    /* As if glass did not bend it. */
    vec3 glass_tint(const rays &rays, vec3 color, bool is_volume) {
        Layers layers;
        set_base(layers, color);
        Float edge = schlick_weight(abs(dot(v_normal, load3(rays.direction))));
        Float kept = u_material.transmission * texel(MAP_TRANSMISSION).x *
                     (1.0 - mix(layers.dielectric.x, layers.dielectric.y, edge));
        if (!is_volume)
            return layers.diffuse * kept;
        vec3 absorbed = exp(-vec3(u_material.absorption) * Float(rays.distance - rays.passed));
        return select(is_back_face(), absorbed, layers.diffuse) * kept;
    }

    __attribute__((flatten, noinline)) vec3 transmittance(const rays &rays, bool through_glass,
                                                          bool is_volume) {
        vec4 base = base_color();
        vec3 tint = through_glass && has(TRANSMISSION) ? glass_tint(rays, xyz(base), is_volume) : vec3(0.0);
        return mix(vec3(1.0), tint, opacity(base.w));
    }
};

/* A path finds the sky and glowing surfaces behind glass by refraction, but can never find a lamp. So the
 * shadow rays of lamps and of catchers go straight through glass, and the others stop at it. */
enum Shadow { SHADOW_TRUE, SHADOW_OF_LAMP, SHADOW_ON_CATCHER };

/* How much of a light arrives. */
__attribute__((noinline)) inline vec3 visibility(const traced_scene &scene, vec3 from,
                                                 const LightSample &light, Bool lanes, Shadow kind) {
    rays rays;
    store(rays.origin, from);
    store(rays.direction, light.toward);
    rays.reach = light.distance.lanes;
    rays.passed = rays.travelled = rays.distance = rays.u = rays.v = splat(0);
    rays.flags = rays.object = rays.triangle = splat_int(0);
    ints open = rays_unblocked(&scene, &rays, lanes.mask);
    vec3 arriving = vec3(select({open}, 1.0, 0.0));
    if (!scene.groups[GROUP_SHEER] && !scene.groups[GROUP_SHADOWLESS])
        return arriving;
    unsigned groups = GROUP_BIT(GROUP_SHEER) | (kind != SHADOW_OF_LAMP ? GROUP_BIT(GROUP_SHADOWLESS) : 0);
    for (int step = 0; step < LIMIT_PATH_STEPS && any_lane(open); step++) {
        open = rays_intersect(&scene, &rays, open, groups, false);
        ints materials = splat_int(-1);
        for (int lane = 0; lane < LANES; lane++)
            materials[lane] = open[lane] ? (int32_t)scene.objects[rays.object[lane]].material : -1;
        for (ints left = open, same; any_lane(left); left &= ~same) {
            int32_t number = materials[__builtin_ctz(mask_bits(left))];
            const traced_material &material = scene.materials[number];
            same = materials == number;
            hits hits;
            hits_interpolate(&hits, &scene, &material, &rays, same);
            shader shader = shader_of(scene, material, hits);
            vec3 passed = Veil{{shader}}.transmittance(rays, kind != SHADOW_TRUE, material.is_volume);
            arriving *= select({same}, passed, vec3(1.0));
        }
        rays.passed = rays.distance * PASSING_MARGIN;
        open &= (mean_of(arriving) > 0.0).mask;
    }
    return arriving;
}

} // namespace
