/* The maps that a material can have. The shaders know them by the same names. */
#pragma once

/* METALLIC_ROUGHNESS may hold specular and glossiness instead. OPACITY is a grey image, as OBJ's map_d. */
// clang-format off
#define EACH_MAP_SLOT(use) \
    use(COLOR) use(METALLIC_ROUGHNESS) use(NORMAL) use(OCCLUSION) \
    use(EMISSIVE) use(SPECULAR) use(SPECULAR_COLOR) use(CLEARCOAT) \
    use(CLEARCOAT_ROUGHNESS) use(CLEARCOAT_NORMAL) use(SHEEN_COLOR) use(SHEEN_ROUGHNESS) \
    use(TRANSMISSION) use(THICKNESS) use(IRIDESCENCE) use(IRIDESCENCE_THICKNESS) \
    use(ANISOTROPY) use(OPACITY)
// clang-format on

#define AS_MAP_SLOT(name) MAP_##name,
enum map_slot { EACH_MAP_SLOT(AS_MAP_SLOT) MAP_SLOT_COUNT };
