/* The two ends of a picture: rays through the lens, and the film's planes as pixels. */
#include "renderer/trace/kernel/sampler.hpp"
#include "renderer/trace/kernel/shade.h"

namespace {

struct Developer : Shaders<> {
    static constexpr uint64_t POSSIBLE = UINT64_MAX;
    const traced_scene &scene;
    const struct film &film;
    ptrdiff_t at;

    Float plane(int number) const {
        return load_floats(film.planes[number] + at);
    }

    vec3 planes(int first) const {
        return {plane(first), plane(first + 1), plane(first + 2)};
    }

    /* Glass shows a painted background as seen_through() does in the shaders. */
    vec4 lit(Float cover) {
        Float scale = 1.0 / max(cover, 1e-6);
        vec4 behind =
            has(GRADIENT) ? shade_background() : vec4(constant3(scene.background), scene.background[3]);
        vec3 tint = clamp(planes(PLANE_THROUGH) * scale, 0.0, 1.0);
        Float open = 1.0 - behind.w, clear = smallest_of(tint);
        vec3 color = redisplayed(xyz(behind), tint, planes(PLANE_LIGHT) * scale) + (tint - clear) * open;
        return vec4(min(color, 1.0), 1.0 - clear * open) * cover;
    }

    vec4 traced() {
        Float cover = clamp(plane(PLANE_COVER), 0.0, 1.0),
              shade = clamp(plane(PLANE_SHADE), 0.0, 1.0 - cover);
        vec4 flat = vec4(planes(PLANE_FLAT), plane(PLANE_FLAT + 3));
        return lit(cover) + flat * (1.0 - shade / max(1.0 - cover, 1e-6)) + vec4(vec3(0.0), shade);
    }

    vec4 laid_over(vec4 under, ints texels) {
        vec4 over =
            vec4(texel_byte(texels, 0), texel_byte(texels, 1), texel_byte(texels, 2), texel_byte(texels, 3));
        over *= 1.0 / 255.0;
        return mix(under, vec4(linear_from_srgb(xyz(over)), 1.0), over.w);
    }
};

ints packed(vec4 color) {
    floats channels[4];
    store(channels, clamp(color, 0.0, 1.0) * 255.0 + 0.5);
    uints bytes = {};
    for (int i = 0; i < 4; i++)
        bytes |= (uints)to_ints(channels[i]) << 8 * i;
    return (ints)bytes;
}

} // namespace

/* A thin lens: the rays of one point of the picture meet at the depth in focus. */
__attribute__((flatten)) void shade_start(const struct batch *batch, struct rays *rays, ints x, ints y,
                                          ints numbers, ints active) {
    const traced_camera &camera = batch->scene->camera;
    rays->sequence = sequence_of(x, y, numbers, batch->scene->sample_bits);
    vec2 screen = vec2(to_floats(x), to_floats(y)) + random_pair(rays->sequence, 0, FOR_PIXEL);
    vec3 across =
        constant3(camera.corner) + constant3(camera.across) * screen.x + constant3(camera.down) * screen.y;
    vec3 origin = camera.perspective ? vec3(0.0) : across;
    vec3 ahead = camera.perspective ? across + constant3(camera.ahead) : constant3(camera.ahead);
    if (camera.lens_radius > 0) {
        vec2 lens = in_disc(random_pair(rays->sequence, 0, FOR_LENS)) * camera.lens_radius;
        vec3 offset = constant3(camera.right) * lens.x + constant3(camera.up) * lens.y;
        origin += offset;
        ahead -= offset / camera.focus;
    }
    Float stretch = length(ahead);
    store(rays->origin, origin + ahead * camera.near);
    store(rays->direction, ahead / stretch);
    store(rays->weight, vec3(1.0));
    rays->reach = stretch.lanes * (camera.far - camera.near);
    rays->travelled = camera.perspective ? stretch.lanes * camera.near : splat(0);
    rays->flags = splat_int(PATH_DIRECT | PATH_SEES_THROUGH);
    for (int lane = 0; lane < LANES && active[lane]; lane++) {
        batch->samples[rays->sample[lane]].screen[0] = screen.x.lanes[lane];
        batch->samples[rays->sample[lane]].screen[1] = screen.y.lanes[lane];
    }
}

__attribute__((flatten)) void develop_row(const struct traced_scene *scene, const struct film *film, int y,
                                          const uint32_t *overlay, uint32_t *pixels) {
    struct fragments fragments;
    uint64_t features = scene->bindings.features | (scene->bindings.background_features & FEATURE(GRADIENT));
    const struct shader shader = {&scene->bindings, features, nullptr, nullptr, &fragments};
    for (int x = 0; x < film->width; x += LANES) {
        size_t bytes = sizeof *pixels * (size_t)(film->width - x < LANES ? film->width - x : LANES);
        fragments.screen[0] = to_floats(lane_numbers() + x) + 0.5f;
        fragments.screen[1] = splat((float)y + 0.5f);
        Developer developer{{shader}, *scene, *film, y * film->stride + x};
        vec4 color = developer.traced();
        ints texels = {};
        if (overlay) {
            memcpy(&texels, overlay + x, bytes);
            color = developer.laid_over(color, texels);
        }
        texels = packed(developer.finished(color));
        memcpy(pixels + x, &texels, bytes);
    }
}
