#include "server/upload/submission.h"

#include <string.h>
#include <strings.h>

#include "protocol/document.h"
#include "protocol/files/contents.h"
#include "protocol/json/json.h"
#include "protocol/limits.h"
#include "protocol/options/options.h"
#include "protocol/util/text.h"
#include "server/upload/form.h"

static bool is_body(const struct submission *submission, struct span bytes) {
    return submission->body.data == bytes.data && submission->body.size == bytes.size;
}

static bool is_holder(const struct submission *submission, struct span bytes) {
    const struct blob *holder = submission->holder;
    return holder && holder->bytes.data == bytes.data && holder->bytes.size == bytes.size;
}

struct copy {
    struct blob_writer writer;
    const struct blob *holder;
};

static void copy_piece(void *context, struct span bytes) {
    struct copy *copy = context;
    blob_writer_copy(&copy->writer, bytes, copy->holder);
}

/* Each of these returns a reference to a blob that has its id, or NULL without memory. */
static struct blob *blob_of(const struct submission *submission, struct span bytes) {
    if (is_holder(submission, bytes)) {
        blob_identify(submission->holder);
        return blob_retain(submission->holder);
    }
    struct blob_writer writer = {0};
    blob_writer_hash(&writer);
    blob_writer_copy(&writer, bytes, submission->holder);
    return blob_writer_finish(&writer);
}

static struct blob *blob_of_pack(const struct submission *submission, struct pack *files) {
    struct copy copy = {.holder = submission->holder};
    blob_writer_hash(&copy.writer);
    pack_stream(files, copy_piece, &copy);
    return blob_writer_finish(&copy.writer);
}

static bool reserve_entries(struct submission *submission, size_t count, struct problem *problem) {
    submission->contents = (struct pack){.entries = ARENA_NEW(&submission->arena, struct pack_entry, count)};
    submission->kinds = ARENA_NEW(&submission->arena, enum file_kind, count);
    return (submission->contents.entries && submission->kinds) || problem_out_of_memory(problem);
}

static void add_entry(struct submission *submission, const char *name, struct span bytes,
                      enum file_kind kind) {
    submission->kinds[submission->contents.count] = kind;
    submission->contents.entries[submission->contents.count++] = (struct pack_entry){name, bytes};
}

static bool notice_archive(struct submission *submission, struct problem *problem) {
    const struct pack *contents = &submission->contents;
    if (!contents_need_unpacking(contents, submission->kinds))
        return true;
    struct span first = contents->entries[0].bytes;
    /* Packing sorts, and `kinds` would not follow. */
    struct pack copy = {
        arena_copy(&submission->arena, contents->entries, contents->count * sizeof *copy.entries),
        contents->count, NULL};
    if (contents->count == 1 && (is_body(submission, first) || submission->kinds[0] == KIND_ZIP))
        submission->archive = blob_of(submission, first);
    else if (copy.entries)
        submission->archive = blob_of_pack(submission, &copy);
    return submission->archive || problem_out_of_memory(problem);
}

static bool add_pack(struct submission *submission, const struct pack *files, struct problem *problem) {
    if (!reserve_entries(submission, files->count, problem))
        return false;
    for (size_t i = 0; i < files->count; i++) {
        const struct pack_entry *entry = &files->entries[i];
        if (files->main && entry == files->main)
            submission->contents.main = &submission->contents.entries[submission->contents.count];
        else if (contents_is_litter(entry->name))
            continue;
        add_entry(submission, entry->name, entry->bytes, sniff(entry->bytes, entry->name));
    }
    return true;
}

void submission_hold(struct submission *submission, struct blob *holder) {
    blob_release(submission->holder);
    submission->holder = blob_retain(holder);
}

bool submission_add_files(struct submission *submission, const struct pack *files, struct problem *problem) {
    return add_pack(submission, files, problem) && notice_archive(submission, problem);
}

bool submission_add_unpacked(struct submission *submission, struct blob *pack, struct problem *problem) {
    blob_release(submission->archive);
    blob_release(submission->holder);
    submission->archive = NULL;
    submission->body = (struct span){0};
    submission->holder = blob_retain(pack);
    struct pack files;
    if (!pack_read(pack ? pack->bytes : (struct span){0}, &submission->arena, &files, problem))
        return false;
    files.main = NULL;
    return add_pack(submission, &files, problem);
}

/* `-F wood.png=@scan0042.png` names a file by its field, and so does a FormData that was given no name. */
static const char *name_of(const struct form_part *part) {
    if (!part->filename || !*part->filename)
        return *part->name ? part->name : "file";
    const char *dot = strrchr(part->name, '.');
    bool field_is_name = dot ? !strpbrk(dot, "[]") : strcmp(part->filename, "blob") == 0 && *part->name;
    return field_is_name ? part->name : part->filename;
}

static bool add_field(struct submission *submission, const struct form_part *part, struct problem *problem) {
    if (part->bytes.size > LIMIT_HEAD_BYTES || !utf8_is_valid(part->bytes))
        return problem_set(problem, 422, "the field \"%s\" is a picture option, and must be a short text",
                           part->name);
    const char *value = arena_printf(&submission->arena, "%.*s", (int)part->bytes.size, part->bytes.data);
    if (!submission->fields)
        submission->fields = cJSON_CreateObject();
    return (value && json_set(submission->fields, part->name, cJSON_CreateString(value))) ||
           problem_out_of_memory(problem);
}

static bool add_form(struct submission *submission, const char *content_type, struct problem *problem) {
    struct form form;
    if (!form_read_held(submission->body, submission->holder, content_type, &submission->arena, &form,
                        problem) ||
        !reserve_entries(submission, form.count, problem))
        return false;
    for (size_t i = 0; i < form.count; i++) {
        const struct form_part *part = &form.parts[i];
        const char *name = name_of(part);
        bool left_blank = part->filename && !*part->filename && !part->bytes.size;
        if (!part->filename && picture_option_find(name, &(struct picture_option){0})) {
            if (!add_field(submission, part, problem))
                return false;
        } else if (!left_blank && !contents_is_litter(name)) {
            enum file_kind kind = sniff(part->bytes, name);
            if (kind == KIND_SCENE && strcasecmp(part->name, "scene") == 0 && !strpbrk(name, "/\\"))
                name = "scene.json";
            add_entry(submission, name, part->bytes, kind);
        }
    }
    return true;
}

static bool add_bare_file(struct submission *submission, struct problem *problem) {
    struct span bytes = submission->body;
    enum file_kind kind = sniff(bytes, NULL);
    const char *name =
        arena_printf(&submission->arena, "%s.%s", kind == KIND_SCENE ? "scene" : "model", kind_name(kind));
    if (!name || !reserve_entries(submission, 1, problem))
        return problem_out_of_memory(problem);
    add_entry(submission, name, bytes, kind);
    return true;
}

bool submission_add_body(struct submission *submission, struct span body, struct blob *holder,
                         const char *content_type, struct problem *problem) {
    if (!body.size)
        return problem_set(problem, 400, "the body is empty; send a file, as with curl --data-binary @FILE");
    submission->body = body;
    submission->holder = blob_retain(holder);
    bool added = form_is(body, content_type) ? add_form(submission, content_type, problem)
                                             : add_bare_file(submission, problem);
    return added && notice_archive(submission, problem);
}

/* The entries must be sorted. */
static bool check_names(const struct pack *files, struct problem *problem) {
    for (size_t i = 1; i < files->count; i++) {
        const struct pack_entry *a = &files->entries[i - 1], *b = &files->entries[i];
        if (strcmp(a->name, b->name) == 0 &&
            (a->bytes.size != b->bytes.size || memcmp(a->bytes.data, b->bytes.data, a->bytes.size) != 0))
            return problem_set(problem, 422,
                               "two different files are called \"%.200s\"; give each its folder, as in "
                               "curl -F 'f=@a/x.png;filename=a/x.png'",
                               a->name);
    }
    return true;
}

bool submission_keeps_bare(const struct submission *submission, const struct pack *files) {
    const struct pack_entry *lone = files->count == 1 ? files->main : NULL;
    return lone && (is_body(submission, lone->bytes) || sniff(lone->bytes, NULL) != KIND_UNKNOWN);
}

struct blob *submission_pack(const struct submission *submission, struct pack *files,
                             struct problem *problem) {
    struct blob *blob = submission_keeps_bare(submission, files) ? blob_of(submission, files->main->bytes)
                                                                 : blob_of_pack(submission, files);
    if (blob ? check_names(files, problem) : problem_out_of_memory(problem))
        return blob;
    blob_release(blob);
    return NULL;
}

static const char *wanted_for_picture(struct arena *arena) {
    return arena_printf(arena, "a scene in JSON or a model (%s)", kind_list(CATEGORY_MODEL));
}

static const char *wanted_for_asset(struct arena *arena) {
    return arena_printf(arena, "a model (%s) or an image (%s)", kind_list(CATEGORY_MODEL),
                        kind_list(CATEGORY_IMAGE));
}

static bool refuse_body(struct span body, enum file_kind kind, const char *wanted, struct problem *problem) {
    const char *found = kind_is_image(kind)  ? "an image, which /v1/assets takes"
                        : kind == KIND_SCENE ? "JSON that is not glTF"
                                             : "of no kind that is known here";
    /* That is what "curl -d" makes of a text model, and of a file's name without its "@". */
    bool one_line = kind == KIND_UNKNOWN && !memchr(body.data, '\n', body.size);
    return problem_set(problem, 415, "the body is %s; send %s, alone or in a ZIP or a multipart form%s",
                       found, wanted, one_line ? " (with curl, use --data-binary @FILE)" : "");
}

bool submission_refuse_start(struct span start, struct problem *problem) {
    enum file_kind kind = sniff(start, NULL);
    if (kind_is_refused(kind))
        return kind_refuse(kind, NULL, 415, problem);
    struct arena arena = {0};
    const char *wanted = wanted_for_picture(&arena);
    refuse_body(start, KIND_UNKNOWN, wanted ? wanted : "a scene or a model", problem);
    arena_destroy(&arena);
    return false;
}

/* Says what was sent, when it is not what `wanted` lists. That is NULL without memory. */
static bool refuse_contents(const struct submission *submission, const char *wanted,
                            struct problem *problem) {
    const struct pack *contents = &submission->contents;
    if (!wanted)
        return problem_out_of_memory(problem);
    if (!contents->count)
        return problem_set(problem, 422, "the form or archive holds no file; send %s", wanted);
    if (!contents_check_refused(contents, submission->kinds, problem))
        return false;
    struct span first = contents->entries[0].bytes;
    if (contents->count > 1 || !is_body(submission, first))
        return problem_set(problem, 415, "none of the files (\"%.200s\"%s) is %s", contents->entries[0].name,
                           contents->count > 1 ? " and others" : "", wanted);
    return refuse_body(first, submission->kinds[0], wanted, problem);
}

/* Takes the scene out of the files, so that they keep their digest, and renderers their models, when only the
 * scene changes. The other names become relative to its folder. */
static bool take_scene(struct submission *submission, const struct pack_entry *scene,
                       struct problem *problem) {
    struct pack *contents = &submission->contents;
    struct pack_entry taken = *scene;
    contents->entries[scene - contents->entries] = contents->entries[--contents->count];
    contents->main = NULL;
    const char *slash = strrchr(taken.name, '/');
    size_t folder = slash ? (size_t)(slash - taken.name) + 1 : 0;
    for (size_t i = 0; i < contents->count; i++)
        if (strncmp(contents->entries[i].name, taken.name, folder) == 0)
            contents->entries[i].name += folder;

    if (taken.bytes.size > LIMIT_SCENE_BYTES)
        return problem_set(problem, 413, "the scene takes %zu bytes; the limit is %zu MiB", taken.bytes.size,
                           LIMIT_SCENE_BYTES / MIB);
    struct blob *blob = is_holder(submission, taken.bytes) ? blob_of(submission, taken.bytes) : NULL;
    submission->parsed =
        blob ? parsed_from_blob(blob, problem) : parsed_from_text(taken.bytes, NULL, problem);
    blob_release(blob);
    return submission->parsed != NULL;
}

static bool make_scene(struct submission *submission, const cJSON *options, struct problem *problem) {
    cJSON *json = scene_for_file(submission->contents.main, options, problem);
    submission->parsed = json ? parsed_from_json(json, problem) : NULL;
    cJSON_Delete(json);
    return submission->parsed != NULL;
}

bool submission_resolve(struct submission *submission, const cJSON *options, struct problem *problem) {
    struct pack *contents = &submission->contents;
    const enum file_kind *kinds = submission->kinds;
    if (!contents->main && !contents_find_scene(contents, kinds, &contents->main, problem))
        return false;
    if (!contents->main && !contents_find_model(contents, kinds, &contents->main, problem))
        return false;
    enum file_kind kind = contents->main ? kinds[contents->main - contents->entries] : KIND_UNKNOWN;
    if (!contents->main || (kind != KIND_SCENE && !kind_is_model(kind)))
        return refuse_contents(submission, wanted_for_picture(&submission->arena), problem);
    if (!(kind == KIND_SCENE ? take_scene(submission, contents->main, problem)
                             : make_scene(submission, options, problem)))
        return false;
    submission->kinds = NULL;
    if (contents->count)
        submission->files = submission_pack(submission, contents, problem);
    blob_shed(submission->holder);
    return submission->files || !contents->count;
}

static bool write_options(cJSON **json, const void *options, struct problem *problem) {
    cJSON *written = scene_normalize(*json, problem) ? scene_with_options(*json, options, problem) : NULL;
    cJSON_Delete(*json);
    *json = written;
    return written != NULL;
}

bool submission_write_options(struct submission *submission, const cJSON *options, struct problem *problem) {
    if (!options->child)
        return true;
    struct parsed_scene *before = submission->parsed;
    submission->parsed = parsed_from_edit(before->blob->bytes, write_options, options, problem);
    parsed_release(before);
    return submission->parsed != NULL;
}

bool submission_resolve_asset(struct submission *submission, struct problem *problem) {
    struct pack *contents = &submission->contents;
    if (!contents_find_model(contents, submission->kinds, &contents->main, problem))
        return false;
    if (!contents->main && !contents_find_image(contents, submission->kinds, &contents->main, problem))
        return false;
    return contents->main || refuse_contents(submission, wanted_for_asset(&submission->arena), problem);
}

void submission_destroy(struct submission *submission) {
    blob_release(submission->archive);
    blob_release(submission->files);
    blob_release(submission->holder);
    parsed_release(submission->parsed);
    cJSON_Delete(submission->fields);
    arena_destroy(&submission->arena);
    *submission = (struct submission){0};
}
