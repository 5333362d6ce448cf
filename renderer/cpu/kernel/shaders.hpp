/* Compiles renderer/shaders as the body of a struct, beside what its README asks of a back end. */
#pragma once

#include "renderer/cpu/kernel/shaders.h"

#include "renderer/cpu/kernel/filter.h"
#include "renderer/cpu/kernel/glsl.hpp"
#include "renderer/import/map_slot.h"

static_assert(MAX_LOOKUPS > MAP_SLOT_COUNT, "every map may need a lookup of its own");

using namespace GLSL_NAMESPACE;

namespace {

#define has(name) ((POSSIBLE & FEATURE(name)) && (features & FEATURE(name)))
#define has_map(slot) (shader.lookup_of[slot] != 0)
#define texel(slot) (has_map(slot) ? load4(in.lookups[shader.lookup_of[slot]]) : vec4(1.0))
#define light_has(i, name) ((bindings.lights[i].features & LIGHT_FEATURE(name)) != 0)
#define u_frame (*bindings.frame)
#define u_material (*shader.material)
#define u_lighting (*bindings.lighting)
#define u_lights (bindings.light_blocks)
#define u_background (*bindings.background)
#define v_position load3(in.position)
#define v_normal load3(in.normal)
#define v_tangent load4(in.tangent)
#define v_color load4(in.color)
#define v_diffuse load3(in.diffuse)
#define v_specular load3(in.specular)
#define v_scale Float(in.scale)

/* A feature outside POSSIBLE costs nothing, not even a register. */
template <uint64_t POSSIBLE = UINT64_MAX> struct Shaders {
    const struct shader &shader;
    const struct bindings &bindings = *shader.bindings;
    const struct fragments &in = *shader.fragments;
    const uint64_t features = shader.features;

    // clang-format off
    int light_count() { return bindings.light_count; }
    Bool is_back_face() { return {in.back_face}; }
    vec2 screen_position() { return load2(in.screen); }
    vec3 position_step(int axis) { return load3(in.position_steps[axis]); }
    vec2 uv_step(int axis) { return load2(in.uv_steps[axis]); }
    Float normal_spread() { return in.normal_spread; }
    vec3 read_atlas(vec2 at) { return read_grid(bindings.atlas, at, false); }
    vec3 read_albedo(vec2 at) { return read_grid(bindings.albedo, at, false); }
    vec3 read_glow(vec2 at) { return read_grid(bindings.glow, at, false); }
    vec3 read_sky(vec2 at) { return read_grid(bindings.sky, at, bindings.sky_is_srgb); }
    // clang-format on

    static vec3 read_grid(const struct grid &grid, vec2 at, bool srgb) {
        struct footprint footprint = footprint_in(&grid, at.x.lanes, at.y.lanes);
        floats sum[3] = {};
        if (srgb)
            filter_srgb(sum, &footprint);
        else
            filter_radiance(sum, &footprint);
        return load3(sum);
    }

    vec4 read_backdrop(vec2 uv, Float level) {
        floats at[2] = {uv.x.lanes, uv.y.lanes}, value[4];
        sample_level(bindings.backdrop, at, level.lanes, value);
        return load4(value);
    }

    vec4 read_light_map(int i, vec2 at, vec2 across, vec2 down) {
        struct uv uv = {{at.x.lanes, at.y.lanes},
                        {{across.x.lanes, across.y.lanes}, {down.x.lanes, down.y.lanes}}};
        floats value[4];
        sample_texture(bindings.lights[i].map, &uv, value);
        return load4(value);
    }

    void read_occlusion(vec2 first, vec4 &depths, vec4 &shares) {
        struct footprint footprint =
            footprint_in(&bindings.occlusion, first.x.lanes + 0.5f, first.y.lanes + 0.5f);
        floats values[2][4];
        UNROLLED for (int i = 0; i < 4; i++) {
            values[0][i] = (floats)(footprint.texels[i] & ~255);
            values[1][i] = texel_byte(footprint.texels[i], 0) * (1 / 255.0f);
        }
        depths = load4(values[0]);
        shares = load4(values[1]);
    }

    Float shadow_tap(int i, vec2 at, Float depth) {
        struct footprint footprint = footprint_in(&bindings.lights[i].shadow.depths, at.x.lanes, at.y.lanes);
        return filter_comparison(&footprint, depth.lanes);
    }

    /* Most points are plainly lit or plainly dark, as the range of the depths around them tells. */
    bool in_penumbra(int i, Bool covered, vec2 at, Float depth, Float spread, Float &lit) {
        if (!anywhere(covered))
            return false;
        const struct grid &cells = bindings.lights[i].shadow.cells;
        ints column = to_ints(clamp(at.x * (1.0 / SHADOW_CELL), 0.0, cells.width - 1.0).lanes);
        ints row = to_ints(clamp(at.y * (1.0 / SHADOW_CELL), 0.0, cells.height - 1.0).lanes);
        floats range[4];
        gather_at(range, cells.texels, 2, 4, row * cells.width + column);
        Bool clear = max(depth - spread, 0.0) >= Float(range[1]),
             dark = max(depth + spread, 0.0) < Float(range[0]);
        lit = select(clear, 1.0, 0.0);
        return anywhere(covered && !(clear || dark));
    }

#define float Float /* NOLINT(clang-diagnostic-keyword-macro) */
// clang-format off
#include "renderer/shaders/common.glsl"
#include "renderer/shaders/color.glsl"
#include "renderer/shaders/surface.glsl"
#include "renderer/shaders/octahedron.glsl"
#include "renderer/shaders/environment.glsl"
#include "renderer/shaders/shadow.glsl"
#include "renderer/shaders/occlusion.glsl"
#include "renderer/shaders/lights.glsl"
#include "renderer/shaders/normal.glsl"
#include "renderer/shaders/classic.glsl"
#include "renderer/shaders/brdf.glsl"
#include "renderer/shaders/iridescence.glsl"
#include "renderer/shaders/layers.glsl"
#include "renderer/shaders/pbr.glsl"
#include "renderer/shaders/transmission.glsl"
#include "renderer/shaders/base.glsl"
#include "renderer/shaders/vertex.glsl"
#include "renderer/shaders/lit.glsl"
#include "renderer/shaders/fragment.glsl"
#include "renderer/shaders/sky.glsl"
// clang-format on
#undef float
};

} // namespace
