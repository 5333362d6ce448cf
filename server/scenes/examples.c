#include "server/scenes/examples.h"

#include <stdio.h>
#include <string.h>

#include "protocol/limits.h"
#include "protocol/util/embedded.h"
#include "server/util/log.h"

static const char folder[] = "examples/", ending[] = ".json";

/* Its name within the folder; NULL if it lies outside. */
static const char *name_of(const struct embedded_file *file) {
    return strncmp(file->path, folder, strlen(folder)) == 0 ? file->path + strlen(folder) : NULL;
}

static struct pack_entry entry_of(const struct embedded_file *file) {
    return (struct pack_entry){name_of(file), {(const uint8_t *)file->data, file->size}};
}

static bool is_scene(const struct embedded_file *file, char id[LIMIT_SCENE_ID_LENGTH + 1]) {
    const char *name = name_of(file), *dot = name ? strrchr(name, '.') : NULL;
    if (!dot || strcmp(dot, ending) != 0 || strchr(name, '/'))
        return false;
    snprintf(id, LIMIT_SCENE_ID_LENGTH + 1, "%.*s", (int)(dot - name), name);
    return true;
}

bool examples_include(const char *id) {
    char name[LIMIT_SCENE_ID_LENGTH + 1];
    for (const struct embedded_file *file = embedded_files; file->path; file++)
        if (is_scene(file, name) && strcmp(name, id) == 0)
            return true;
    return false;
}

/* The scene, with all the files that are not scenes. */
static bool submit(const struct embedded_file *scene, struct submission *submission,
                   struct problem *problem) {
    size_t count = 0;
    while (embedded_files[count].path)
        count++;
    struct pack files = {.entries = ARENA_NEW(&submission->arena, struct pack_entry, count), .count = 1};
    if (!files.entries)
        return problem_out_of_memory(problem);
    files.entries[0] = entry_of(scene);
    files.main = files.entries;
    char id[LIMIT_SCENE_ID_LENGTH + 1];
    for (const struct embedded_file *file = embedded_files; file->path; file++)
        if (name_of(file) && !is_scene(file, id))
            files.entries[files.count++] = entry_of(file);
    return submission_add_files(submission, &files, problem) && submission_resolve(submission, NULL, problem);
}

static bool install(struct scenes *scenes, const struct embedded_file *file, const char *id,
                    struct problem *problem) {
    struct revision revision;
    if (scenes_load(scenes, id, &revision, problem)) {
        parsed_release(revision.parsed);
        return true;
    }
    struct submission submission = {0};
    struct scene_put put = {.id = id, .submission = &submission, .expected = STORE_ABSENT, .trusted = true};
    bool installed = submit(file, &submission, problem) && scenes_put(scenes, &put, problem);
    submission_destroy(&submission);
    /* 412: another server of the same store came first. */
    return installed || problem->status == 412;
}

void examples_install(struct scenes *scenes) {
    for (const struct embedded_file *file = embedded_files; file->path; file++) {
        char id[LIMIT_SCENE_ID_LENGTH + 1];
        struct problem problem;
        if (is_scene(file, id) && !install(scenes, file, id, &problem))
            log_warning("the example %s is left out: %s", id, problem.detail);
    }
}
