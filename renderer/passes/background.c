#include "renderer/passes/background.h"

#include "renderer/passes/post/pixels.h"
#include "renderer/util/srgb.h"

/* Parallel rays would all meet one point of the sky, so they see it as a 45 degree lens does. */
#define PARALLEL_HALF_HEIGHT 0.41421356

static const struct constant_type background_type = {"Background", BACKGROUND_FIELDS(AS_GLSL_FIELD)};

#define TILE_SIDE 16

struct recipe {
    const struct frame *frame;
    const struct sky_source *sky;
};

static const struct sky *sky_of(const struct world *world) {
    enum background_kind kind = world->scene->background.kind;
    const struct sky *sky = kind == BACKGROUND_SKYBOX        ? &world->backdrop
                            : kind == BACKGROUND_ENVIRONMENT ? &world->environment
                                                             : NULL;
    return sky && sky->kind != SKY_NONE ? sky : NULL;
}

static bool is_painted(const struct scene_background *background) {
    return background->kind == BACKGROUND_COLOR || background->kind == BACKGROUND_GRADIENT;
}

bool background_is_opaque(const struct world *world) {
    const struct scene_background *background = &world->scene->background;
    return sky_of(world) || (is_painted(background) && background->top[3] >= 1 && background->bottom[3] >= 1);
}

bool background_is_translucent(const struct world *world) {
    return is_painted(&world->scene->background) && !background_is_opaque(world);
}

static void describe(const void *context, struct program_source *source) {
    const struct recipe *recipe = context;
    source->vertex = "screen.vert";
    source->fragment = "color sky background.frag";
    frame_describe(recipe->frame, source);
    constants_write_type(&background_type, &source->prelude);
    constants_add(&source->constants, &background_type, "background", -1);
    buffer_printf(&source->prelude, "layout(std140) uniform BackgroundBlock { Background b_background; };\n");
    sky_write_prelude(recipe->sky, &source->prelude);
    buffer_printf(&source->prelude, "#define GRADIENT %d\n", recipe->sky->kind == SKY_NONE);
}

static void set_plain(struct background *background, const struct frame *frame, const float color[4]) {
    background->bytes[3] = byte_from_unit(color[3]);
    background->clear[3] = color[3];
    for (int i = 0; i < 3 && background->bytes[3]; i++) {
        background->bytes[i] = byte_from_unit(srgb_from_linear(color[i]));
        background->clear[i] =
            frame->output == OUTPUT_SRGB ? background->bytes[i] / 255.0f : color[i] * color[3];
    }
}

static void set_gradient(struct background_block *block, const struct scene_background *gradient) {
    for (int i = 0; i < 4; i++) {
        block->top[i] = (i < 3 ? srgb_from_linear(gradient->top[i]) : 1) * gradient->top[3];
        block->bottom[i] = (i < 3 ? srgb_from_linear(gradient->bottom[i]) : 1) * gradient->bottom[3];
    }
}

/* Returns the angle that a pixel of the full-size picture covers. */
static double set_directions(struct background_block *block, const struct frame *frame, double turn) {
    const struct view *view = &frame->view;
    double window[4], scale = 2 * PARALLEL_HALF_HEIGHT / (view->window[3] - view->window[2]);
    for (int i = 0; i < 4; i++)
        window[i] = frame_is_perspective(frame) ? view->window[i]
                                                : (view->window[i] - view->window[i ^ 1]) / 2 * scale;

    double columns[3][3], rotation[4];
    vec3_scale(columns[0], view->right, window[1] - window[0]);
    vec3_scale(columns[1], view->up, window[2] - window[3]);
    vec3_scale(columns[2], view->back, -1);
    vec3_add_scaled(columns[2], columns[2], view->right, window[0]);
    vec3_add_scaled(columns[2], columns[2], view->up, window[3]);
    quat_from_axis_angle(rotation, (double[3]){0, 1, 0}, -radians(turn));
    for (int i = 0; i < 3; i++) {
        quat_rotate(columns[i], rotation, columns[i]);
        vec3_to_floats(block->to_direction[i], columns[i]);
    }
    return fabs(atan(window[3]) - atan(window[2])) / frame->height * frame->pixel_scale;
}

bool background_prepare(struct background *background, const struct frame *frame) {
    const struct scene *scene = frame->world->scene;
    const struct sky *sky = sky_of(frame->world);
    *background = (struct background){0};
    if (sky) {
        bool lights_too = scene->background.kind == BACKGROUND_ENVIRONMENT;
        double pixel_angle =
            set_directions(&background->block, frame, lights_too ? scene->environment.rotation : 0);
        background->block.intensity = lights_too ? scene->environment.intensity : 1;
        if (!sky_load(&background->sky, frame, sky, pixel_angle))
            return false;
    } else if (scene->background.kind == BACKGROUND_GRADIENT) {
        set_gradient(&background->block, &scene->background);
    } else {
        if (scene->background.kind == BACKGROUND_COLOR)
            set_plain(background, frame, scene->background.top);
        return true;
    }

    uint32_t how[] = {frame_prelude_key(frame), background->sky.kind, background->sky.hdr};
    struct digest key = digest_derive(NULL, "background program", how, sizeof how);
    background->program = program_get(&frame->easel->gpu, &key, describe,
                                      &(struct recipe){frame, &background->sky}, frame->easel->problem);
    return background->program != NULL;
}

void background_use(const struct background *background, const struct frame *frame) {
    glUseProgram(background->program->name);
    gpu_set_block(&frame->easel->gpu, BLOCK_BACKGROUND, &background->block, sizeof background->block);
    sky_bind(&background->sky, &frame->easel->gpu);
    glDepthMask(GL_FALSE);
}

void background_draw(const struct background *background, const struct frame *frame) {
    if (!background->program)
        return;
    background_use(background, frame);
    gpu_fill_screen();
}

static void fill_open_tiles(const struct picture *part) {
    struct region whole = {0, 0, part->width, part->height};
    for (int y = 0; y < part->height; y += TILE_SIDE) {
        for (int x = 0, open = 0; x < part->width || open; x += TILE_SIDE) {
            if (!pixels_are_opaque(part,
                                   region_intersection(whole, (struct region){x, y, TILE_SIDE, TILE_SIDE}))) {
                open += TILE_SIDE;
            } else if (open) {
                target_fill_region((struct region){x - open, y, open, TILE_SIDE});
                open = 0;
            }
        }
    }
}

void background_draw_under(const struct background *background, const struct frame *frame,
                           const struct target *band, int top, struct region drawn,
                           const struct picture *part) {
    if (drawn.width < part->width || drawn.height < part->height) {
        glBindTexture(GL_TEXTURE_2D, band->color);
        glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, part->width, part->height, GL_RGBA, GL_UNSIGNED_BYTE,
                        part->rgba);
    }
    frame_begin_band(frame, band, top, NULL);
    background_use(background, frame);
    glEnable(GL_BLEND);
    glBlendEquation(GL_FUNC_ADD);
    glBlendFunc(GL_ONE_MINUS_DST_ALPHA, GL_ONE);
    fill_open_tiles(part);
    glDisable(GL_BLEND);
    target_read(&frame->easel->gpu, band, (struct region){0, 0, part->width, part->height}, GL_UNSIGNED_BYTE,
                part->rgba);
}
