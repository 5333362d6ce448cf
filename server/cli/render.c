#include "server/cli/render.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include "protocol/files/sniff.h"
#include "server/cli/files.h"
#include "server/cli/gather.h"
#include "server/cli/output_name.h"
#include "server/cli/progress.h"
#include "server/cli/render_flags.h"
#include "server/cli/submit.h"
#include "server/pool/jobs.h"
#include "server/scenes/work.h"
#include "server/upload/submission.h"
#include "server/util/tasks.h"

struct batch {
    struct render_settings settings;
    struct pool *pool;
    struct progress progress;
    atomic_size_t next; /* input */
};

/* One input on its way to a file. */
struct item {
    const struct input *input;
    struct gathered gathered;
    struct submission submission;
    struct pool_outcome outcome;
    struct problem problem;
};

static bool start_pool(struct batch *batch, struct problem *problem) {
    const struct render_settings *settings = &batch->settings;
    struct pool_options options = {
        .workers = settings->inputs.count > 1 ? settings->workers : 1,
        .timeout = settings->timeout,
        .device = settings->device,
        .allow_shaders = settings->allow_shaders,
        .batch = true,
        .on_demand = settings->inputs.count == 1,
    };
    batch->pool = pool_create(&options, problem);
    return batch->pool;
}

/* A lone input that is refused costs no renderer. */
static bool have_pool(struct batch *batch, struct problem *problem) {
    return batch->pool || start_pool(batch, problem);
}

/* The input's files and the preset's. */
static bool join_files(struct pack *all, const struct batch *batch, struct item *item) {
    const struct pack *own = &item->gathered.pack, *preset = &batch->settings.preset_files;
    struct pack_entry *entries =
        ARENA_NEW(&item->gathered.arena, struct pack_entry, own->count + preset->count);
    if (!entries)
        return problem_out_of_memory(&item->problem);
    *all = (struct pack){entries, own->count + preset->count, entries + (own->main - own->entries)};
    for (size_t i = 0; i < all->count; i++)
        entries[i] = i < own->count ? own->entries[i] : preset->entries[i - own->count];
    return true;
}

static bool submit(struct batch *batch, struct item *item) {
    const cJSON *options = batch->settings.options;
    struct submission *submission = &item->submission;
    struct problem *problem = &item->problem;
    struct pack files = {0};
    if (!gather(&item->gathered, item->input->path, options, problem) || !join_files(&files, batch, item) ||
        !files.main)
        return false;
    if (kind_is_image(sniff(files.main->bytes, files.main->name)))
        return problem_set(problem, 415,
                           "this is an image; 'porthole render --help' lists what can be drawn");
    return submit_files(submission, &files, item->gathered.input, problem) &&
           (!submission->archive || have_pool(batch, problem)) &&
           submit_archive(submission, batch->pool, problem) &&
           submission_resolve(submission, options, problem);
}

static void show_progress(void *context, double fraction) {
    progress_within(context, fraction);
}

static bool draw(struct batch *batch, struct item *item) {
    const struct render_settings *settings = &batch->settings;
    struct problem *problem = &item->problem;
    if (!submit(batch, item))
        return false;
    const struct pack_entry *model = item->submission.contents.main;
    struct pool_request request = {
        .job = {.kind = JOB_PICTURE, .options = settings->options},
        .scene = item->submission.parsed->blob,
        .files = item->submission.files,
        .modules = model && sniff(model->bytes, model->name) == KIND_STEP ? MODULE_BIT(MODULE_STEP) : 0,
        .progress = settings->inputs.count == 1 ? show_progress : NULL,
        .context = &batch->progress,
    };
    struct scene scene = item->submission.parsed->scene;
    if (!scene_apply_options(&scene, settings->options, &item->gathered.arena, problem))
        return false;
    request.modules |= scene_is_traced(&scene) ? MODULE_BIT(MODULE_TRACE) : 0;
    return (settings->to_folder || output_name_fits(settings->output, &scene.output, problem)) &&
           have_pool(batch, problem) && jobs_run(batch->pool, &request, &item->outcome, problem);
}

/* The texture of chair.obj is often chair.png, so its picture may have to be chair.obj.png. */
static bool choose_path(const struct render_settings *settings, struct item *item, char path[PATH_MAX]) {
    const char *ending = media_ending(item->outcome.result.media);
    const char *stems[] = {item->input->stem, item->input->name};
    for (size_t i = 0; i < COUNT_OF(stems); i++) {
        int length = settings->to_folder
                         ? snprintf(path, PATH_MAX, "%s/%s.%s", settings->output, stems[i], ending)
                         : snprintf(path, PATH_MAX, "%s", settings->output);
        if (length >= PATH_MAX)
            return problem_set(&item->problem, 400, "the output's path is too long");
        if (!gathered_includes(&item->gathered, path))
            return true;
    }
    return problem_set(&item->problem, 409, "the picture would replace %s, which it is made from", path);
}

static void save(const struct render_settings *settings, struct item *item) {
    char path[PATH_MAX];
    if (choose_path(settings, item, path))
        files_write(path, item->outcome.body->bytes, &item->problem);
}

static void draw_inputs(void *context) {
    struct batch *batch = context;
    const struct inputs *inputs = &batch->settings.inputs;
    for (size_t index; (index = atomic_fetch_add(&batch->next, 1)) < inputs->count;) {
        struct item item = {.input = &inputs->each[index]};
        if (draw(batch, &item))
            save(&batch->settings, &item);

        progress_step(&batch->progress, item.input->path, &item.outcome.result.warnings, &item.problem);
        outcome_destroy(&item.outcome);
        submission_destroy(&item.submission);
        gathered_destroy(&item.gathered);
    }
}

/* One thread for each renderer, and this one too, so that a file is being read while the others are drawn. */
static void draw_all(struct batch *batch) {
    size_t helpers = batch->settings.inputs.count > 1 ? (size_t)pool_stats(batch->pool).workers : 0;
    struct task *each = helpers ? calloc(helpers, sizeof *each) : NULL;
    struct tasks *tasks = each ? tasks_create("render", (unsigned)helpers) : NULL;
    for (size_t i = 0; tasks && i < helpers; i++) {
        each[i] = (struct task){.run = draw_inputs, .context = batch};
        tasks_submit(tasks, &each[i]);
    }
    draw_inputs(batch);
    tasks_destroy(tasks);
    free(each);
}

static bool run_batch(struct batch *batch) {
    const struct render_settings *settings = &batch->settings;
    struct problem problem;
    /* Many inputs should not each report that no renderer can start. */
    if (settings->inputs.count > 1 && !(start_pool(batch, &problem) && pool_await(batch->pool, &problem))) {
        fprintf(stderr, "porthole: %s\n", problem.detail);
        return false;
    }
    progress_begin(&batch->progress, settings->inputs.count, settings->quiet);
    draw_all(batch);
    progress_end(&batch->progress);
    if (!settings->quiet)
        inputs_report_passed_over(&settings->inputs);
    return !batch->progress.failed;
}

int render_command(int argc, char **argv) {
    static struct batch batch;
    render_flags_parse(argc, argv, &batch.settings);
    bool drawn = run_batch(&batch);
    pool_destroy(batch.pool);
    parsed_forget_all();
    render_settings_destroy(&batch.settings);
    return drawn ? EXIT_SUCCESS : EXIT_FAILURE;
}
