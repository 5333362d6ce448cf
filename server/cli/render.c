#include "server/cli/render.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "protocol/files/sniff.h"
#include "server/cli/files.h"
#include "server/cli/gather.h"
#include "server/cli/progress.h"
#include "server/cli/render_flags.h"
#include "server/pool/jobs.h"
#include "server/upload/submission.h"
#include "server/util/tasks.h"

/* Up to about here, compiling shaders takes longer than running them. */
#define BRIEF_PIXELS 4e6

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

/* A lone input starts the pool only when it is known how much there is to draw. */
static bool start_pool(struct batch *batch, bool brief, struct problem *problem) {
    const struct render_settings *settings = &batch->settings;
    struct pool_options options = {
        .workers = settings->inputs.count > 1 ? settings->workers : 1,
        .timeout = settings->timeout,
        .device = settings->device,
        .allow_shaders = settings->allow_shaders,
        .brief = brief,
    };
    batch->pool = pool_create(&options, problem);
    return batch->pool;
}

static bool is_brief(const struct scene_output *output) {
    double pictures = (double)output->frames * (double)(output->view_count ? output->view_count : 1);
    return pictures * output->width * output->height <= BRIEF_PIXELS;
}

static bool run_job(struct batch *batch, struct item *item, const struct pool_request *request, bool brief) {
    outcome_destroy(&item->outcome);
    return (batch->pool || start_pool(batch, brief, &item->problem)) &&
           jobs_run(batch->pool, request, &item->outcome, &item->problem);
}

static bool submit_archive(struct batch *batch, struct item *item) {
    struct pool_request request = {.job = {.kind = JOB_UNPACK},
                                   .files = blob_create(item->gathered.pack.main->bytes, NULL)};
    bool unpacked =
        request.files ? run_job(batch, item, &request, false) : problem_out_of_memory(&item->problem);
    blob_release(request.files);
    return unpacked && submission_add_unpacked(&item->submission, item->outcome.body, &item->problem);
}

static bool draw(struct batch *batch, struct item *item) {
    const cJSON *options = batch->settings.options;
    const struct pack *files = &item->gathered.pack;
    if (!gather(&item->gathered, item->input->path, options, &item->problem))
        return false;
    enum file_kind kind = sniff(files->main->bytes, files->main->name);
    if (!files->main->bytes.size)
        return problem_set(&item->problem, 400, "the file is empty");
    if (kind != KIND_SCENE && kind != KIND_ZIP && !kind_is_model(kind))
        return problem_set(&item->problem, 415,
                           "this is %s; 'porthole render --help' lists what can be drawn",
                           kind_is_image(kind) ? "an image" : "not a scene, nor a model of a known format");
    bool submitted = kind == KIND_ZIP ? submit_archive(batch, item)
                                      : submission_add_files(&item->submission, files, &item->problem);
    if (!submitted || !submission_resolve(&item->submission, options, &item->problem))
        return false;
    struct pool_request request = {
        .job = {.kind = JOB_PICTURE, .options = options},
        .scene = item->submission.parsed->blob,
        .files = item->submission.files,
    };
    struct scene scene = item->submission.parsed->scene;
    return scene_apply_options(&scene, options, &item->gathered.arena, &item->problem) &&
           run_job(batch, item, &request, is_brief(&scene.output));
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
    if (!choose_path(settings, item, path) || !files_write(path, item->outcome.body->bytes, &item->problem))
        return;
    const char *ending = path_ending(path);
    if (item->outcome.result.media == MEDIA_ZIP && *ending && strcasecmp(ending, "zip") != 0)
        warnings_add(&item->outcome.result.warnings, "%s is a ZIP archive, as the scene has views or passes",
                     path);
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
    if (settings->inputs.count > 1 &&
        !(start_pool(batch, false, &problem) && pool_await(batch->pool, &problem))) {
        fprintf(stderr, "porthole: %s\n", problem.detail);
        return false;
    }
    progress_begin(&batch->progress, settings->inputs.count, settings->quiet);
    draw_all(batch);
    progress_end(&batch->progress);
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
