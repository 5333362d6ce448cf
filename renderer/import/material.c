#include "renderer/import/material.h"

#include <math.h>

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

/* Scale, then rotation, then offset. As v runs down the image, the sines have the opposite of the usual
 * signs. */
static void compose(float out[6], const struct uv_transform *uv) {
    double cosine = cos((double)uv->rotation), sine = sin((double)uv->rotation);
    out[0] = (float)(uv->scale[0] * cosine);
    out[1] = (float)(0 - uv->scale[0] * sine);
    out[2] = (float)(uv->scale[1] * sine);
    out[3] = (float)(uv->scale[1] * cosine);
    out[4] = uv->offset[0];
    out[5] = uv->offset[1];
}

void material_fold(struct material_source *source) {
    struct material *material = &source->material;
    for (int channel = 0; channel < 3; channel++)
        material->emissive[channel] =
            fminf(source->emissive_factor[channel] * source->emissive_strength, MATERIAL_AMPLE);
    for (int slot = 0; slot < MAP_SLOT_COUNT; slot++)
        if (material->maps[slot].image)
            compose(material->maps[slot].transform, &source->transforms[slot]);
}

bool material_has_maps(const struct material *material) {
    for (int slot = 0; slot < MAP_SLOT_COUNT; slot++)
        if (material->maps[slot].image || material->maps[slot].camera)
            return true;
    return false;
}
