#include "renderer/jobs/stage.h"

#include <string.h>

#include "renderer/jobs/work.h"
#include "renderer/scene/proxy/proxy.h"

static void clear(struct live_stage *stage, struct cache *cache) {
    arena_destroy(&stage->arena);
    *stage = (struct live_stage){0};
    cache_release(cache);
}

/* The time matters only to a world that moves, and the picture's size to none. */
static struct digest key_of(const struct job *job) {
    struct digest key = digest_derive(&job->scene, "stage", &job->files, sizeof job->files);
    for (const cJSON *option = job->options ? job->options->child : NULL; option; option = option->next) {
        const char *name = option->string, *value = cJSON_IsString(option) ? option->valuestring : "";
        if (strcmp(name, "time") != 0 && strcmp(name, "width") != 0 && strcmp(name, "height") != 0)
            key = digest_derive(&key, name, value, strlen(value));
    }
    return key;
}

static void make_live(struct scene_output *output) {
    output->format = FORMAT_PNG;
    output->pass = PASS_COLOR;
    output->pass_count = output->view_count = 0;
    output->frames = 1;
    output->turntable = false;
}

/* The options are applied a second time, since the world points to what they make. */
static bool build(struct work *work, struct live_stage *stage, const struct scene *read) {
    struct library library = work->library;
    library.arena = &stage->arena;
    stage->scene = *read;
    bool built = scene_apply_options(&stage->scene, work->job->options, &stage->arena, work->problem) &&
                 world_build(&stage->world, &stage->scene, stage->scene.output.time, &library, &stage->arena,
                             &stage->warnings, work->problem);
    work->library.models_parsed = library.models_parsed;
    cache_hold(library.cache);
    return built;
}

static bool merge(struct work *work, struct live_stage *stage) {
    if (stage->merged)
        return true;
    stage->merged = proxies_merge(&stage->world);
    cache_hold(work->library.cache);
    return stage->merged || problem_out_of_memory(work->problem);
}

/* What the job derives from a world must end with the job. */
static bool lend(struct work *work, struct world *lent, const struct world *kept) {
    *lent = *kept;
    lent->arena = &work->arena;
    lent->time = work->scene.output.time;
    const struct world **earlier[] = {&lent->uncut, &lent->unmerged};
    for (size_t i = 0; i < COUNT_OF(earlier); i++) {
        if (!*earlier[i])
            continue;
        struct world *copy = ARENA_NEW(&work->arena, struct world, 1);
        if (!copy || !lend(work, copy, *earlier[i]))
            return problem_out_of_memory(work->problem);
        *earlier[i] = copy;
    }
    return true;
}

bool stage_live(struct work *work, bool moving, struct world *world, struct view *view) {
    if (!work_read_scene(work))
        return false;
    make_live(&work->scene.output);
    const struct scene read = work->scene;
    if (!work_apply_options(work))
        return false;
    const struct scene_output *output = &work->scene.output;
    struct live_stage *stage = &work->renderer->stage;
    struct digest key = key_of(work->job);
    if (!digest_equal(&key, &stage->key) || (stage->world.animated && stage->world.time != output->time)) {
        clear(stage, work->library.cache);
        if (!build(work, stage, &read))
            return false;
        stage->key = key;
    }
    stage->used = true;
    stage->scene.camera = work->scene.camera;
    stage->scene.output = *output;
    warnings_merge(&work->result->warnings, &stage->warnings);
    work_lap(work, &work->result->load_ms);
    work_progress(work, 0);
    if (!lend(work, world, &stage->world) ||
        !view_resolve(view, &work->scene.camera, world, output->width, output->height, work->problem))
        return false;
    return !moving || !output->shortcuts || (merge(work, stage) && lend(work, world, stage->merged));
}

void stage_end_job(struct live_stage *stage, struct cache *cache) {
    if (!stage->used)
        clear(stage, cache);
    stage->used = false;
}
