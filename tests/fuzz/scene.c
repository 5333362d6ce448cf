/* Any bytes as a scene. It is refused with a reason, or it survives being stored, patched and given options.
 */
#include <stdlib.h>
#include <string.h>

#include "protocol/document.h"
#include "protocol/files/pack.h"
#include "protocol/files/sniff.h"
#include "protocol/json/json.h"
#include "protocol/options/options.h"
#include "protocol/scene.h"
#include "protocol/util/text.h"

static void require(bool condition) {
    if (!condition)
        abort();
}

static void require_reason(const struct problem *problem) {
    require(problem->status == 400 || problem->status == 422);
    require(problem->detail[0] &&
            utf8_is_valid((struct span){(const uint8_t *)problem->detail, strlen(problem->detail)}));
}

static struct buffer print(const cJSON *json) {
    struct buffer text = {0};
    require(json && json_print(json, &text));
    return text;
}

static bool count_file(void *count, struct file_reference *reference, struct problem *problem) {
    (void)reference, (void)problem;
    ++*(size_t *)count;
    return true;
}

/* The stored form parses again, is its own normal form, and has the same nodes and files. */
static void check_stored(const cJSON *normal, const struct scene *original) {
    struct problem problem = {0};
    struct buffer text = print(normal);
    cJSON *stored = json_parse((struct span){text.data, text.size}, &problem);
    require(stored && scene_normalize(stored, &problem));
    struct buffer again = print(stored);
    require(text.size == again.size && memcmp(text.data, again.data, text.size) == 0);

    struct arena arena = {0};
    struct scene scene;
    size_t files = 0;
    require(scene_read(stored, &arena, &scene, &problem) &&
            scene_visit_files(stored, count_file, &files, &problem));
    require(scene.total_nodes == original->total_nodes && scene.light_count == original->light_count);
    require(scene.file_count == original->file_count && files == scene.file_count);
    arena_destroy(&arena);
    cJSON_Delete(stored);
    buffer_destroy(&text);
    buffer_destroy(&again);
}

static void accept_or_explain(cJSON *result, const struct problem *problem) {
    if (!result)
        require_reason(problem);
    cJSON_Delete(result);
}

/* The client's own data doubles as a patch and as options, so that the fuzzer can vary those too. */
static void check_scene(cJSON *json) {
    struct problem problem = {0};
    struct arena arena = {0};
    struct scene scene;
    if (scene_read(json, &arena, &scene, &problem) && scene_normalize(json, &problem)) {
        check_stored(json, &scene);
        const cJSON *extras = json_get(json, "extras");
        accept_or_explain(scene_patch(json, extras ? extras : json, &problem), &problem);
        accept_or_explain(scene_with_options(json, json_get(extras, "extras"), &problem), &problem);
    } else {
        require_reason(&problem);
    }
    arena_destroy(&arena);
}

static void check_pack(struct span bytes) {
    struct arena arena = {0};
    struct pack pack;
    if (pack_read(bytes, &arena, &pack, &(struct problem){0}) && pack.count)
        pack_find(&pack, pack.entries[0].name, pack.entries[pack.count - 1].name);
    arena_destroy(&arena);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    struct span bytes = {data, size};
    if (sniff(bytes, NULL) == KIND_PACK)
        check_pack(bytes);
    struct problem problem = {0};
    cJSON *json = scene_parse(bytes, &problem);
    if (json)
        check_scene(json);
    else
        require_reason(&problem);
    cJSON_Delete(json);
    return 0;
}
