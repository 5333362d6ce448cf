#include "renderer/gl/module.h"

#include <stdlib.h>

#include "renderer/gl/device.h"
#include "renderer/gl/draw.h"
#include "renderer/gl/pass.h"
#include "renderer/modules.h"

/* What is kept for the next picture. */
#define KEPT_TARGET_BYTES (256 * MIB)
#define KEPT_SHADOW_BYTES (224 * MIB)

static bool draw(struct backend *backend, const struct plan *plan, void *pixels) {
    return gl_draw((struct gl *)backend, plan, pixels);
}

static bool check_shader(struct backend *backend, const struct scene_shader *shader,
                         struct problem *problem) {
    struct recipe recipe = {
        {.features = FEATURE(BLENDED) | FEATURE(CUT_OUT), .kind = PROGRAM_COLOR, .orienting_lookup = -1},
        shader};
    return program_use((struct gl *)backend, &recipe, problem);
}

static void end_picture(struct backend *backend) {
    struct gl *gl = (struct gl *)backend;
    gl_drop_transients(gl);
    target_pool_trim(&gl->targets, KEPT_TARGET_BYTES);
    target_pool_trim(&gl->shadow_maps, KEPT_SHADOW_BYTES);
    /* A picture that failed must leave no error for the next one to find. */
    gl_check(&(struct problem){0});
}

static void destroy(struct backend *backend) {
    gl_release((struct gl *)backend);
    free(backend);
    device_close();
}

static struct backend *open_backend(int choice, struct cache *cache, struct gl_device *device,
                                    struct warnings *warnings, struct problem *problem) {
    struct gl *gl = calloc(1, sizeof *gl);
    if (!gl)
        problem_out_of_memory(problem);
    if (!gl || !device_open(choice, device, warnings, problem)) {
        free(gl);
        return NULL;
    }
    gl->backend = (struct backend){
        .draw = draw, .check_shader = check_shader, .end_picture = end_picture, .destroy = destroy};
    gl_init(gl, cache);
    return &gl->backend;
}

const struct module_exports gl_module = {NULL,
                                         &(const struct gl_table){device_list, open_backend, device_is_lost}};
