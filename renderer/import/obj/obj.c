/* Wavefront OBJ: the order of the work. */
#include "renderer/import/obj/obj.h"

#include "protocol/limits.h"
#include "renderer/import/surfaces.h"

enum { CHUNK_BYTES = 4 << 20, HEADER_LINES = 8 };

/* Exporters name themselves in the first comments. */
static void read_header(struct obj *obj) {
    struct span text = obj->text, line;
    for (int i = 0; i < HEADER_LINES && scan_line(&text, &line); i++) {
        size_t marks = 0;
        while (marks < line.size && line.data[marks] == '#')
            marks++;
        if (marks)
            import_note_generator(obj->import, (struct span){line.data + marks, line.size - marks});
    }
}

static bool cut_chunks(struct obj *obj) {
    obj->chunks = IMPORT_BORROW(obj->import, struct obj_chunk, obj->text.size / CHUNK_BYTES + 1);
    for (struct span text = obj->text; obj->chunks && text.size;)
        obj->chunks[obj->chunk_count++].text = scan_chunk(&text, CHUNK_BYTES);
    return !obj->import->failed;
}

static void destroy_chunk(struct obj_chunk *chunk) {
    struct buffer *buffers[] = {&chunk->joined,   &chunk->lists[0], &chunk->lists[1],
                                &chunk->lists[2], &chunk->colors,   &chunk->paints,
                                &chunk->corners,  &chunk->runs,     &chunk->names};
    for (size_t i = 0; i < COUNT_OF(buffers); i++)
        buffer_destroy(buffers[i]);
}

bool obj_read(struct import *import) {
    struct obj obj = {.import = import, .arena.budget = LIMIT_MODEL_BYTES};
    struct buffer storage = {0};
    mtl_init(&obj.mtl, import);
    bool ok = import_text(import, import->file->bytes, &storage, &obj.text);
    if (ok)
        read_header(&obj);
    ok = ok && obj_check_ending(&obj) && cut_chunks(&obj) && obj_read_vertices(&obj) &&
         obj_read_faces(&obj) && obj_make_groups(&obj) && surfaces_keep_visible(import);
    for (size_t i = 0; i < obj.chunk_count; i++)
        destroy_chunk(&obj.chunks[i]);
    arena_destroy(&obj.arena);
    buffer_destroy(&storage);
    return ok;
}
