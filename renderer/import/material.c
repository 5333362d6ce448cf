#include "renderer/import/material.h"

void material_init(struct material *material) {
    *material = (struct material){
        .type = MATERIAL_PBR,
        .color = {1, 1, 1, 1},
        .label_color = {1, 1, 1, 1},
        .line_width = 1,
        .metallic = 1,
        .roughness = 1,
        .normal_scale = 1,
        .occlusion_strength = 1,
        .ior = 1.5F,
        .specular = 1,
        .specular_color = {1, 1, 1},
        .clearcoat_normal_scale = 1,
        .attenuation_color = {1, 1, 1},
        .iridescence_ior = 1.3F,
        .iridescence_thickness = {100, 400},
    };
    for (int slot = 0; slot < MAP_SLOT_COUNT; slot++)
        material->maps[slot] = (struct map){.transform = {1, 0, 0, 1, 0, 0}, .mipmaps = true};
}
