#include "server/stream/override.h"

#include "protocol/json/json.h"
#include "server/scenes/permit.h"
#include "server/stream/limits.h"

/* Merges one merge patch into another. Unlike merge_patch, it keeps the nulls. False without memory. */
static bool combine(cJSON *patch, const cJSON *change) {
    struct json_index members;
    bool combined = json_index_init(&members, patch);
    for (const cJSON *member = change->child; combined && member; member = member->next) {
        ptrdiff_t place = json_index_find(&members, member->string);
        cJSON *old = place < 0 ? NULL : (cJSON *)members.members[place];
        if (cJSON_IsObject(old) && cJSON_IsObject(member)) {
            combined = combine(old, member);
        } else if (old) {
            cJSON *copy = cJSON_Duplicate(member, true);
            combined = copy != NULL;
            if (copy)
                json_swap(old, copy);
            cJSON_Delete(copy);
        } else {
            combined = json_add(patch, member->string, cJSON_Duplicate(member, true));
        }
    }
    json_index_destroy(&members);
    return combined;
}

static bool check_size(const cJSON *patch, size_t limit, struct problem *problem) {
    struct buffer text = {0};
    bool printed = json_print(patch, &text);
    size_t size = text.size;
    buffer_destroy(&text);
    if (!printed)
        return problem_out_of_memory(problem);
    return size <= limit ||
           problem_set(problem, 413, "this viewer's overrides would take %zu bytes; the limit is %zu KiB",
                       size, limit / KIB);
}

static bool make_patch(struct override *override, struct problem *problem) {
    const cJSON *change = override->attempt.change;
    bool fresh = override->attempt.replace || !override->patch;
    cJSON *patch = override->attempt.patch =
        fresh ? cJSON_CreateObject() : cJSON_Duplicate(override->patch, true);
    if (!patch || (change && !combine(patch, change)))
        return problem_out_of_memory(problem);
    return check_size(patch, limit_message_bytes(override->link), problem);
}

/* On a task's thread. */
static void make_scene(void *context) {
    struct override *override = context;
    struct problem *problem = &override->attempt.problem;
    struct scenes *scenes = override->attempt.watch->hub->config.scenes;
    if (!make_patch(override, problem))
        return;
    struct parsed_scene *made = override->attempt.scene =
        parsed_from_patch(override->attempt.stored->blob->bytes, override->attempt.patch, problem);
    if (made &&
        link_permit(override->link, LINK_OVERRIDE, &override->attempt.stored->scene, &made->scene, problem) &&
        scenes_permit(scenes, &made->scene, problem))
        scenes_check_assets(scenes, &made->scene, problem);
}

static void end_attempt(struct override *override) {
    cJSON_Delete(override->attempt.change);
    cJSON_Delete(override->attempt.patch);
    parsed_release(override->attempt.stored);
    parsed_release(override->attempt.scene);
    memset(&override->attempt, 0, sizeof override->attempt);
    override->busy = false;
}

/* `done` may free the override, so it comes last. */
static void finish(struct override *override) {
    struct problem problem = override->attempt.problem;
    struct parsed_scene *scene = problem.status ? NULL : parsed_retain(override->attempt.scene);
    if (scene) {
        cJSON_Delete(override->patch);
        override->patch = override->attempt.patch;
        override->attempt.patch = NULL;
    }
    end_attempt(override);
    override->done(override->context, scene, &problem);
    parsed_release(scene);
}

/* A full queue is no fault of the scene's, so then it goes unchecked. Its frames report any fault. */
static void finish_check(void *context, struct pool_outcome *outcome) {
    struct override *override = context;
    if (outcome->result.problem.status != 503)
        override->attempt.problem = outcome->result.problem;
    finish(override);
}

static void start_check(void *context) {
    struct override *override = context;
    if (!override->attempt.problem.status && !override->cancelled) {
        struct pool_request request = {
            .job.kind = JOB_CHECK,
            .scene = override->attempt.scene->blob,
            .affinity = scenes_affinity_of(&override->attempt.scene->scene, override->attempt.watch->id),
            .client = override->viewer_id,
            .done = finish_check,
            .context = override,
        };
        override->attempt.check = hub_submit(override->attempt.watch->hub, request, &(struct problem){0});
    }
    if (!override->attempt.check)
        finish(override);
}

void override_start(struct override *override, struct watch *watch, struct input *message) {
    override->busy = true;
    override->attempt.watch = watch;
    override->attempt.stored = parsed_retain(watch->parsed);
    if (message) {
        override->attempt.change = message->patch;
        override->attempt.replace = message->replace == FLAG_TRUE;
        message->patch = NULL;
    }
    override->attempt.offload =
        (struct offload){.work = make_scene, .finish = start_check, .context = override};
    hub_offload(watch->hub, &override->attempt.offload);
}

void override_clear(struct override *override) {
    cJSON_Delete(override->patch);
    override->patch = NULL;
}

void override_cancel(struct override *override) {
    override->cancelled = true;
    if (!override->attempt.check)
        return;
    hub_abandon(override->attempt.check);
    end_attempt(override);
}
