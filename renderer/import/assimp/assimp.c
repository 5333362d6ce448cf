/* FBX and COLLADA. Assimp sees only memory, and a name of our choosing whose ending pins the importer, so
 * that it never guesses its way to one of its forty others. */
#include <assimp/cfileio.h>
#include <assimp/cimport.h>
#include <assimp/config.h>
#include <assimp/postprocess.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "renderer/import/assimp/convert.h"
#include "renderer/import/surfaces.h"

struct file_system {
    struct aiFileIO io;
    char name[16];
    const struct assimp_source *source;
};

struct memory_file {
    struct aiFile file;
    struct span bytes;
    size_t at;
};

static struct memory_file *memory_of(struct aiFile *file) {
    return (struct memory_file *)file;
}

static size_t on_read(struct aiFile *file, char *out, size_t size, size_t count) {
    struct memory_file *memory = memory_of(file);
    size_t left = size ? (memory->bytes.size - memory->at) / size : 0;
    count = count < left ? count : left;
    memcpy(out, memory->bytes.data + memory->at, size * count);
    memory->at += size * count;
    return count;
}

static size_t on_tell(struct aiFile *file) {
    return memory_of(file)->at;
}

static size_t on_size(struct aiFile *file) {
    return memory_of(file)->bytes.size;
}

static enum aiReturn on_seek(struct aiFile *file, size_t offset, enum aiOrigin origin) {
    struct memory_file *memory = memory_of(file);
    if (origin != aiOrigin_SET)
        offset += origin == aiOrigin_CUR ? memory->at : memory->bytes.size;
    if (offset > memory->bytes.size)
        return aiReturn_FAILURE;
    memory->at = offset;
    return aiReturn_SUCCESS;
}

static struct aiFile *on_open(struct aiFileIO *io, const char *path, const char *mode) {
    const struct file_system *system = (const struct file_system *)io;
    struct span bytes = strcmp(path, system->name) == 0 ? system->source->model : (struct span){0};
    struct memory_file *memory = bytes.size && mode[0] == 'r' ? malloc(sizeof *memory) : NULL;
    if (!memory)
        return NULL;
    *memory = (struct memory_file){
        .file = {.ReadProc = on_read, .TellProc = on_tell, .FileSizeProc = on_size, .SeekProc = on_seek},
        .bytes = bytes,
    };
    return &memory->file;
}

static void on_close(struct aiFileIO *io, struct aiFile *file) {
    (void)io;
    free(file);
}

static const struct aiScene *run_assimp(struct import *import, const struct assimp_source *source) {
    struct file_system system = {.io = {.OpenProc = on_open, .CloseProc = on_close}, .source = source};
    snprintf(system.name, sizeof system.name, "model.%s", kind_name(import->model->format));
    struct aiPropertyStore *properties = aiCreatePropertyStore();
    aiSetImportPropertyInteger(properties, AI_CONFIG_IMPORT_NO_SKELETON_MESHES, true);
    const struct aiScene *scene =
        aiImportFileExWithProperties(system.name, aiProcess_Triangulate, &system.io, properties);
    aiReleasePropertyStore(properties);
    if (scene)
        return scene;
    if (strstr(aiGetErrorString(), "bad_alloc"))
        import_out_of_memory(import);
    else
        import_fail(import, "it is truncated, damaged or of a version that is not read (%.300s)",
                    aiGetErrorString());
    return NULL;
}

bool assimp_source_prepare(struct assimp_source *source, struct import *import) {
    *source = (struct assimp_source){.model = import->file->bytes,
                                     .hidden = TABLE_OF(&import->scratch, struct source_entry, key),
                                     .morphs = TABLE_OF(&import->scratch, struct source_morph, key),
                                     .weights = TABLE_OF(&import->scratch, struct source_entry, key)};
    return (import->model->format == KIND_FBX ? source_prepare_fbx : source_prepare_collada)(source, import);
}

void assimp_source_destroy(struct assimp_source *source) {
    buffer_destroy(&source->decoded);
    buffer_destroy(&source->rewritten);
}

bool assimp_read(struct import *import) {
    struct assimp_source source;
    struct conversion conversion = {.import = import, .source = &source};
    if (assimp_source_prepare(&source, import))
        conversion.scene = run_assimp(import, &source);
    assimp_source_destroy(&source);
    bool ok = conversion.scene && convert_nodes(&conversion) && convert_begin_materials(&conversion) &&
              convert_begin_skin(&conversion) && convert_meshes(&conversion) &&
              convert_cameras_and_lights(&conversion) && convert_clips(&conversion);
    aiReleaseImport(conversion.scene);
    return ok && surfaces_keep_visible(import);
}
