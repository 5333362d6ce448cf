#include "renderer/passes/sky.h"

/* A sky is read without mipmaps, so its one level must have no more than about two texels in a pixel. */
static int halvings_for(double texel_angle, double pixel_angle) {
    int halvings = 0;
    while (halvings < 8 && texel_angle * (2 << halvings) <= pixel_angle)
        halvings++;
    return halvings;
}

bool sky_load(struct sky_source *source, const struct frame *frame, const struct sky *sky,
              double pixel_angle) {
    struct easel *easel = frame->easel;
    *source = (struct sky_source){.kind = sky->kind, .hdr = true};
    if (sky->kind != SKY_EQUIRECTANGULAR && sky->kind != SKY_CUBE)
        return true;

    const struct image_file *image = sky->images[0];
    source->hdr = image->hdr;
    if (sky->kind == SKY_CUBE) {
        int halvings = halvings_for(2.0 / image->width, pixel_angle);
        source->texture = texture_load_cube(&easel->gpu, sky->images, halvings, easel->problem);
        return source->texture != NULL;
    }
    double texel_angle = fmax(2 * M_PI / image->width, M_PI / image->height);
    struct texture_request request = {image, TEXELS_SRGB, .halvings = halvings_for(texel_angle, pixel_angle)};
    if (!textures_load(&easel->gpu, &request, 1, easel->warnings, easel->problem))
        return false;
    source->texture = request.texture;
    return true;
}

void sky_write_prelude(const struct sky_source *source, struct buffer *prelude) {
    static const char *const functions[] = {
        [SKY_NONE] = "left_as_is",       [SKY_STUDIO] = "sky_studio",
        [SKY_DAYLIGHT] = "sky_daylight", [SKY_EQUIRECTANGULAR] = "sky_equirectangular",
        [SKY_CUBE] = "sky_cube",
    };
    buffer_printf(prelude, "#define sky %s\n#define HDR %d\n#define EQUIRECTANGULAR %d\n#define CUBE %d\n",
                  functions[source->kind], source->hdr, source->kind == SKY_EQUIRECTANGULAR,
                  source->kind == SKY_CUBE);
}

void sky_bind(const struct sky_source *source, struct gpu *gpu) {
    if (!source->texture)
        return;
    struct map around = {.wrap_u = source->kind == SKY_CUBE ? WRAP_CLAMP : WRAP_REPEAT, .wrap_v = WRAP_CLAMP};
    texture_bind(0, source->texture->target,
                 (struct binding){source->texture->name, texture_sampler(gpu, &around)});
}
