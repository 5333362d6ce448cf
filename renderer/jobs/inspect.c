/* The jobs that read files and draw nothing. */
#include "protocol/json/json.h"
#include "renderer/import/archive.h"
#include "renderer/jobs/work.h"
#include "renderer/scene/summary.h"

bool run_check(struct work *work) {
    struct world world;
    struct view view;
    return work_read_scene(work) && work_apply_options(work) && work_stage(work, &world, &view) &&
           painter_check(work->renderer->painter, &world, work->problem);
}

static bool describe_model(struct work *work, const struct scene_file *file, cJSON *info) {
    const struct model *model = library_model(&work->library, file, work->problem);
    if (!model || !summary_add(info, model, work->library.cache, work->problem))
        return false;
    warnings_merge(&work->result->warnings, &model->warnings);
    cJSON *files = cJSON_AddArrayToObject(info, "files");
    bool added = files;
    for (size_t i = 0; added && i < model->side_file_count; i++)
        added = json_add(files, NULL, cJSON_CreateString(model->side_files[i]));
    return added || problem_out_of_memory(work->problem);
}

/* Decodes it too, so that a damaged image is refused now and not by every scene that names it. */
static bool describe_image(struct work *work, const struct scene_file *file, cJSON *info) {
    const struct image_file *header = library_image(&work->library, file, work->problem);
    struct image image;
    if (!header || !image_decode(header, 3, &image, work->problem))
        return false;
    image_destroy(&image);
    return (json_add(info, "width", cJSON_CreateNumber(header->width)) &&
            json_add(info, "height", cJSON_CreateNumber(header->height)) &&
            json_add(info, "hdr", cJSON_CreateBool(header->hdr)) &&
            json_add(info, "files", cJSON_CreateArray())) ||
           problem_out_of_memory(work->problem);
}

static bool sniff_asset(struct work *work, enum file_kind *kind) {
    struct pack_entry bare = {0};
    struct pack pack = {0};
    if (!work_fetch(work, &work->job->files, &bare.bytes) ||
        (pack_is(bare.bytes) && !pack_read(bare.bytes, &work->arena, &pack, work->problem)))
        return false;
    const struct pack_entry *entry = pack.main ? pack.main : &bare;
    *kind = sniff(entry->bytes, entry->name);
    return true;
}

bool run_describe(struct work *work) {
    enum file_kind kind;
    if (!sniff_asset(work, &kind))
        return false;
    /* Read as the asset that it is about to become, so that its first picture finds it parsed. */
    struct scene_file file = {.kind = SCENE_FILE_ASSET, .id = work->job->files};
    cJSON *info = cJSON_CreateObject();
    if (!(kind_is_image(kind) ? describe_image : describe_model)(work, &file, info)) {
        cJSON_Delete(info);
        return false;
    }
    work_lap(work, &work->result->load_ms);
    work->result->media = MEDIA_JSON;
    return work_write_json(work, info);
}

static void write_pack(void *pack, uint8_t *bytes) {
    pack_write(pack, bytes);
}

bool run_unpack(struct work *work) {
    struct span archive;
    struct pack pack = {0};
    if (!work_fetch(work, &work->job->files, &archive) ||
        !archive_unpack(archive, &work->arena, &pack, work->problem))
        return false;
    work->result->media = MEDIA_PACK;
    bool written = blob_writer_fill(&work->body, pack_size(&pack), write_pack, &pack);
    work_lap(work, &work->result->load_ms);
    return written || problem_out_of_memory(work->problem);
}
