#include "renderer/scene/choice.h"

#include <stdlib.h>
#include <string.h>

#include "renderer/scene/up.h"

enum { LISTED = 12 };

/* Names that a node chooses among. They stand `stride` bytes apart, each at the start of its struct. */
struct menu {
    const char *key, *noun;
    const void *names;
    size_t count, stride;
};

static const char *name_at(const struct menu *menu, size_t index) {
    return *(const char *const *)((const char *)menu->names + index * menu->stride);
}

static bool refuse_choice(const struct menu *menu, const char *wanted, const char *pointer,
                          struct problem *problem) {
    struct buffer offer = {0}, where = {0};
    for (size_t i = 0; i < menu->count && i < LISTED; i++)
        buffer_printf(&offer, "%s%zu \"%s\"", i ? ", " : "", i, name_at(menu, i));
    buffer_printf(&offer, "%s", menu->count == 0 ? "none" : menu->count > LISTED ? " and more" : "");
    buffer_printf(&where, "%s/%s", pointer, menu->key);
    if (offer.failed || where.failed)
        problem_out_of_memory(problem);
    else
        problem_at(problem, 422, (const char *)where.data, "the model has no %s \"%s\"; it has %s",
                   menu->noun, wanted, (const char *)offer.data);
    buffer_destroy(&offer);
    buffer_destroy(&where);
    return false;
}

/* Leaves `index` alone if nothing is wanted. */
static bool choose(ptrdiff_t *index, const struct menu *menu, const char *wanted, const char *pointer,
                   struct problem *problem) {
    if (!wanted)
        return true;
    for (size_t i = 0; i < menu->count; i++) {
        if (strcmp(name_at(menu, i), wanted) == 0) {
            *index = (ptrdiff_t)i;
            return true;
        }
    }
    char *end;
    unsigned long number = strtoul(wanted, &end, 10);
    if (end == wanted || *end || number >= menu->count)
        return refuse_choice(menu, wanted, pointer, problem);
    *index = (ptrdiff_t)number;
    return true;
}

/* A file without plates is one plate. */
static bool choose_plate(ptrdiff_t *scene, const struct model *model, const struct scene_model *source,
                         struct problem *problem) {
    struct buffer offer = {0}, where = {0};
    size_t plates = 0;
    for (size_t i = 0; i < model->scene_count; i++) {
        unsigned plate = model->scenes[i].plate;
        if (plate == (unsigned)source->plate) {
            *scene = (ptrdiff_t)i;
            buffer_destroy(&offer);
            return true;
        }
        if (plate && plates++ < LISTED)
            buffer_printf(&offer, "%s%u", offer.size ? ", " : "", plate);
    }
    if (!plates && source->plate == 1)
        return true;
    buffer_printf(&offer, "%s", !plates ? "only one" : plates > LISTED ? " and more" : "");
    buffer_printf(&where, "%s/plate", source->pointer);
    if (offer.failed || where.failed)
        problem_out_of_memory(problem);
    else
        problem_at(problem, 422, (const char *)where.data, "the model has no plate %d; it has %s",
                   source->plate, (const char *)offer.data);
    buffer_destroy(&offer);
    buffer_destroy(&where);
    return false;
}

static bool choose_up(struct model_choice *choice, enum up_axis wanted, const char *pointer,
                      struct cache *cache, struct problem *problem) {
    const struct model *model = choice->model;
    enum model_up up = wanted == UP_AXIS_Y ? UP_Y : wanted == UP_AXIS_Z ? UP_Z : model->up;
    if (wanted == UP_AXIS_AUTO && !up_find(&up, model, pointer, cache, problem))
        return false;
    choice->z_up = up == UP_Z && !model->upright;
    return true;
}

/* Stored scenes may turn a 3MF file themselves, so in a node it stays as it lies unless it is asked to stand.
 */
static enum up_axis wanted_up(const struct model *model, const struct scene_model *source, enum up_axis up) {
    if (source->has_up || up != UP_AXIS_UNSTATED)
        return source->has_up ? source->up : up;
    return model->format == KIND_3MF ? UP_AXIS_Y : UP_AXIS_FILE;
}

bool choice_load(struct model_choice *choice, const struct scene_model *source, enum up_axis up,
                 struct library *library, struct problem *problem) {
    const struct model *model = library_model(library, &source->file, problem);
    if (!model)
        return false;
    const struct menu scenes = {"scene", "scene", model->scenes, model->scene_count, sizeof *model->scenes};
    const struct menu clips = {"clip", "animation clip", model->clips, model->clip_count,
                               sizeof *model->clips};
    const struct menu variants = {"variant", "variant", model->variants, model->variant_count,
                                  sizeof(char *)};
    ptrdiff_t scene = (ptrdiff_t)model->default_scene, clip = -1, variant = -1;
    if (!choose(&scene, &scenes, source->scene, source->pointer, problem) ||
        (source->plate && !choose_plate(&scene, model, source, problem)) ||
        !choose(&clip, &clips, source->clip, source->pointer, problem) ||
        !choose(&variant, &variants, source->variant, source->pointer, problem))
        return false;
    *choice = (struct model_choice){.model = model,
                                    .scene = &model->scenes[scene],
                                    .clip = clip < 0 ? NULL : &model->clips[clip],
                                    .variant = variant};
    return choose_up(choice, wanted_up(model, source, up), source->pointer, library->cache, problem);
}
