#include "renderer/device.h"

#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "renderer/cpu/cpu.h"
#include "renderer/gl/module.h"
#include "renderer/modules.h"

enum { MAX_DEVICES = 32 };

/* Loading GL takes longer than most pictures, so it is tried only with a GPU's files in sight or a driver
 * named. */
static bool may_have_card(void) {
    glob_t found;
    bool any = glob("/dev/{dri/renderD*,nvidiactl,dxg}", GLOB_BRACE | GLOB_NOSORT, NULL, &found) == 0;
    globfree(&found);
    return any || getenv("GALLIUM_DRIVER") || getenv("MESA_LOADER_DRIVER_OVERRIDE") ||
           getenv("__EGL_VENDOR_LIBRARY_FILENAMES");
}

static bool open_gl(struct device *device, int choice, struct cache *cache, struct gl_device *opened,
                    struct warnings *warnings) {
    modules_load(MODULE_BIT(MODULE_GL));
    device->gl_table = module_need(MODULE_GL, &device->gl_failure);
    device->gl = device->gl_table
                     ? device->gl_table->open(choice, cache, opened, warnings, &device->gl_failure)
                     : NULL;
    device->on_card = device->gl && !opened->software;
    return device->gl != NULL;
}

static bool open_chosen(struct device *device, const char *choice, struct cache *cache,
                        struct gl_device *opened, struct warnings *warnings) {
    if (strcmp(choice, "gl") == 0)
        return (may_have_card() && open_gl(device, GL_ANY_CARD, cache, opened, warnings)) ||
               open_gl(device, GL_ANY_SOFTWARE, cache, opened, warnings);
    char *end;
    long number = strtol(choice, &end, 10);
    if (end == choice || *end || number < 0 || number >= MAX_DEVICES)
        return problem_set(&device->gl_failure, 500,
                           "there is no device \"%s\"; use auto, cpu, gl or a number from `porthole devices`",
                           choice);
    return open_gl(device, (int)number, cache, opened, warnings);
}

void device_fall_back(struct device *device, struct renderer_info *info) {
    device->usual = device->cpu;
    info->device = -1;
    info->software = true;
    snprintf(info->renderer, sizeof info->renderer, "Porthole's rasteriser");
    snprintf(info->version, sizeof info->version, "%s", cpu_instructions());
}

bool device_choose(struct device *device, const char *choice, struct cache *cache, struct renderer_info *info,
                   struct warnings *warnings, struct problem *problem) {
    *device = (struct device){.cpu = cpu_create()};
    if (!device->cpu)
        return problem_out_of_memory(problem);
    struct gl_device opened = {0};
    bool any = strcmp(choice, "auto") == 0;
    if (any || strcmp(choice, "cpu") == 0) {
        bool looks = any && may_have_card();
        if (!looks || !open_gl(device, GL_ANY_CARD, cache, &opened, warnings)) {
            if (looks && !device->gl_table)
                warnings_add(warnings, "any GPU was passed over: %s", device->gl_failure.detail);
            if (modules_settled() & MODULE_BIT(MODULE_GL))
                open_gl(device, GL_ANY_SOFTWARE, cache, &opened, warnings);
            device_fall_back(device, info);
            return true;
        }
    } else if (!open_chosen(device, choice, cache, &opened, warnings)) {
        *problem = device->gl_failure;
        return false;
    }
    device->usual = device->gl;
    info->device = opened.index;
    info->software = opened.software;
    snprintf(info->renderer, sizeof info->renderer, "%s", opened.renderer);
    snprintf(info->version, sizeof info->version, "%s", opened.version);
    return true;
}

struct backend *device_for_shaders(const struct device *device, struct problem *problem) {
    if (!device->gl && module_need(MODULE_GL, problem))
        *problem = device->gl_failure;
    return device->gl;
}

bool device_was_reset(const struct device *device) {
    return device->gl && device->gl_table->is_lost();
}

void device_destroy(struct device *device) {
    if (device->gl)
        device->gl->destroy(device->gl);
    if (device->cpu)
        device->cpu->destroy(device->cpu);
}

bool device_print_all(void) {
    struct gl_device devices[MAX_DEVICES];
    struct problem problem = {0};
    modules_find();
    modules_load(MODULE_BIT(MODULE_GL));
    const struct gl_table *gl = module_need(MODULE_GL, &problem);
    int count = gl ? gl->list_devices(devices, MAX_DEVICES) : 0;
    for (const struct gl_device *device = devices; device < devices + count; device++) {
        printf("%d  %s  ", device->index, device->software ? "cpu" : "gpu");
        if (*device->renderer)
            printf("%s, %s\n", device->renderer, device->version);
        else
            puts("cannot be opened");
    }
    if (!count)
        fprintf(stderr, "porthole: %s; --device cpu draws without it\n",
                gl ? "EGL finds no device" : problem.detail);
    return fflush(stdout) == 0;
}
