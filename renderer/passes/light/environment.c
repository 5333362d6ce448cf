#include "renderer/passes/light/environment.h"

#include <stdlib.h>

#include "renderer/passes/light/prefilter.h"
#include "renderer/passes/sky.h"

/* An image is sampled 2x2 times in a texel, lest a small sun fall between the samples. */
#define IMAGE_SAMPLES 2

static void describe_capture(const void *context, struct program_source *source) {
    const struct sky_source *sky = context;
    source->vertex = "screen.vert";
    source->fragment = "octahedron sky capture.frag";
    sky_write_prelude(sky, &source->prelude);
    buffer_printf(&source->prelude, "#define FAR_DEPTH 0.5\n#define SAMPLES %d\n",
                  sky->texture ? IMAGE_SAMPLES : 1);
}

/* The sky goes through the shader that draws it as a background, so that the two always agree. */
static bool capture(const struct frame *frame, int side, float *pixels) {
    struct easel *easel = frame->easel;
    struct sky_source sky;
    if (!sky_load(&sky, frame, &frame->world->environment, sqrt(4 * M_PI) / side))
        return false;
    struct digest key = digest_derive(NULL, "capture program", &sky.kind, sizeof sky.kind);
    const struct program *program = program_get(&easel->gpu, &key, describe_capture, &sky, easel->problem);
    struct target target;
    struct target_shape shape = {.width = side, .height = side, .color = GL_RGBA32F};
    if (!program || !target_init(&target, &shape, easel->problem))
        return false;

    target_begin(&target, NULL);
    glUseProgram(program->name);
    sky_bind(&sky, &easel->gpu);
    gpu_fill_screen();
    target_read(&easel->gpu, &target, (struct region){0, 0, side, side}, GL_FLOAT, pixels);
    target_destroy(&target);
    return gpu_check(easel->problem);
}

static GLuint make_atlas(const struct frame *frame, bool glossy) {
    struct problem *problem = frame->easel->problem;
    int side = glossy ? ATLAS_HEIGHT : ATLAS_HEIGHT / 2;
    float *pixels = malloc(sizeof(float[4]) * side * side);
    struct texels atlas = {0};
    bool done = (pixels || problem_out_of_memory(problem)) && capture(frame, side, pixels) &&
                (prefilter_sky(pixels, side, &atlas) || problem_out_of_memory(problem));
    GLuint name = done ? texture_from_texels(&atlas) : 0;
    texels_destroy(&atlas);
    free(pixels);
    return name;
}

GLuint environment_atlas(const struct frame *frame, bool glossy) {
    struct easel *easel = frame->easel;
    const struct sky *sky = &frame->world->environment;
    int how[] = {sky->kind, glossy};
    struct digest key = digest_derive(NULL, "environment", how, sizeof how);
    for (int i = 0; i < 6 && sky->images[i]; i++)
        key = digest_derive(&key, "image", &sky->images[i]->key, sizeof key);
    const struct texture *texture = cache_find(easel->gpu.cache, &key);
    if (texture)
        return texture->name;
    GLuint name = make_atlas(frame, glossy);
    size_t bytes = sizeof(uint32_t[ATLAS_HEIGHT][ATLAS_WIDTH]);
    return name && texture_keep(&easel->gpu, &key, name, bytes, easel->problem) ? name : 0;
}

GLuint environment_albedo_table(const struct frame *frame) {
    struct easel *easel = frame->easel;
    struct digest key = digest_derive(NULL, "albedo table", NULL, 0);
    const struct texture *texture = cache_find(easel->gpu.cache, &key);
    if (texture)
        return texture->name;

    float table[ALBEDO_SIDE][ALBEDO_SIDE][4];
    prefilter_albedo(table);
    GLuint name;
    glGenTextures(1, &name);
    glBindTexture(GL_TEXTURE_2D, name);
    glTexStorage2D(GL_TEXTURE_2D, 1, GL_RGBA16F, ALBEDO_SIDE, ALBEDO_SIDE);
    glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, ALBEDO_SIDE, ALBEDO_SIDE, GL_RGBA, GL_FLOAT, table);
    return texture_keep(&easel->gpu, &key, name, sizeof table / 2, easel->problem) ? name : 0;
}
