/* The C interface to the shaders. */
#include "renderer/cpu/kernel/shaders.hpp"

namespace {

/* What most surfaces need. */
constexpr uint64_t COMMON =
    ~(FEATURE(SHADOW_CATCHER) | FEATURE(GOURAUD) | FEATURE(CLASSIC) | FEATURE(CLEARCOAT) | FEATURE(SHEEN) |
      FEATURE(TRANSMISSION) | FEATURE(IRIDESCENCE) | FEATURE(ANISOTROPY));

template <uint64_t POSSIBLE>
__attribute__((flatten, noinline)) void color_with(const struct shader *shader, floats color[4]) {
    store(color, Shaders<POSSIBLE>{*shader}.shade_fragment());
}

} // namespace

#define ENTRY __attribute__((flatten))

void shader_color(const struct shader *shader, floats color[4]) {
    (shader->features & ~COMMON ? color_with<UINT64_MAX> : color_with<COMMON>)(shader, color);
}

ENTRY floats shader_alpha(const struct shader *shader) {
    return Shaders<>{*shader}.base_color().w.lanes;
}

ENTRY void shader_data(const struct shader *shader, floats values[3]) {
    store(values, Shaders<>{*shader}.shade_data());
}

ENTRY void shader_vertex(const struct shader *shader, floats diffuse[3], floats specular[3]) {
    const struct fragments &in = *shader->fragments;
    auto shading = Shaders<COMMON>{*shader}.shade_vertex(v_position, v_normal, xyz(v_color));
    store(diffuse, shading.diffuse);
    store(specular, shading.specular);
}

ENTRY void shader_line_corner(const struct shader *shader, const floats position[3], const floats other[3],
                              float side, floats clip[4]) {
    Float slid;
    store(clip, Shaders<>{*shader}.line_corner(load3(position), load3(other), side, slid));
}

ENTRY void shader_background(const struct shader *shader, floats color[4]) {
    store(color, Shaders<>{*shader}.shade_background());
}

ENTRY void shader_finish(const struct shader *shader, floats color[4]) {
    store(color, Shaders<>{*shader}.finished(load4(color)));
}

ENTRY void shader_srgb(floats color[3]) {
    static const struct bindings none = {};
    struct fragments unused;
    const struct shader shader = {&none, 0, nullptr, nullptr, &unused};
    store(color, Shaders<>{shader}.srgb_from_linear(clamp(load3(color), 0.0, 1.0)));
}

ENTRY void shader_octahedral_sky(const struct shader *shader, const floats point[2], floats radiance[3]) {
    Shaders<> shaders{*shader};
    store(radiance, shaders.sky(shaders.octahedron_direction(load2(point))));
}
