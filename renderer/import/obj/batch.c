/* An OBJ corner has an index into each of three lists, and a mesh has one index into all its arrays. */
#include "renderer/import/obj/batch.h"

/* Of the vertices that share a position, so many are compared with a new corner. Tidying joins the rest. */
enum { MOST_COMPARED = 8 };

/* What a vertex without a colour has, among others that have one. */
#define DEFAULT_GREY 0.8F

struct vertex {
    uint32_t indices[OBJ_LIST_COUNT];
    uint32_t older; /* the one before it with the same position, from 1 */
};

static inline uint32_t find_vertex(struct buffer *list, const uint32_t *corner, size_t width,
                                   uint32_t *newest) {
    struct vertex vertex = {{corner[0], width > 1 ? corner[1] : OBJ_NONE, width > 1 ? corner[2] : OBJ_NONE},
                            newest[corner[0]]};
    const struct vertex *vertices = (const struct vertex *)list->data;
    uint32_t number = vertices ? vertex.older : 0;
    for (int i = 0; number && i < MOST_COMPARED; i++, number = vertices[number - 1].older)
        if (vertices[number - 1].indices[1] == vertex.indices[1] &&
            vertices[number - 1].indices[2] == vertex.indices[2])
            return number - 1;
    struct vertex *added = buffer_push(list, sizeof vertex);
    if (!added)
        return 0;
    *added = vertex;
    newest[corner[0]] = (uint32_t)(list->size / sizeof vertex);
    return newest[corner[0]] - 1;
}

/* NULL if no vertex has an index into the list. */
static float *gather(struct import *import, struct obj_batch *batch, const struct vertex *vertices,
                     enum obj_list list, const float *values, size_t width) {
    size_t count = batch->mesh.vertex_count, first = 0;
    while (first < count && vertices[first].indices[list] == OBJ_NONE)
        first++;
    if (!values || first == count)
        return NULL;
    float *out = ARENA_NEW(&batch->arena, float, width *count);
    if (!out)
        import_out_of_memory(import);
    for (size_t i = first; out && i < count; i++)
        for (size_t k = 0; k < width && vertices[i].indices[list] != OBJ_NONE; k++)
            out[width * i + k] = values[width * vertices[i].indices[list] + k];
    return out;
}

/* Beside a texture, vertex colours are masks or baked light more often than paint. */
static void settle_colors(struct obj_batch *batch) {
    struct mesh *mesh = &batch->mesh;
    float *end = mesh->colors ? mesh->colors + 4 * (size_t)mesh->vertex_count : NULL, brightest = 0;
    bool any = false;
    for (const float *color = mesh->colors; color < end; color += 4) {
        any |= color[3] != 0;
        brightest = color[0] > brightest ? color[0] : brightest;
    }
    for (float *color = mesh->colors; color < end; color += 4)
        if (color[3] == 0)
            color[0] = color[1] = color[2] = DEFAULT_GREY * (brightest > 2 ? 255 : 1);
    if (!any || batch->material->phong.maps[PHONG_COLOR].map.image)
        mesh->colors = NULL;
}

static bool begin_mesh(const struct obj *obj, struct obj_batch *batch) {
    struct mesh *mesh = &batch->mesh;
    *mesh = (struct mesh){.topology = batch->key.topology, .index_count = (uint32_t)batch->corner_count};
    memcpy(mesh->origin, obj->origin, sizeof mesh->origin);
    if (import_count_primitives(obj->import, batch->corner_count / mesh->topology))
        mesh->indices = IMPORT_KEEP(obj->import, uint32_t, batch->corner_count);
    return mesh->indices;
}

bool obj_gather_batch(const struct obj *obj, struct obj_batch *batch, uint32_t *newest) {
    struct mesh *mesh = &batch->mesh;
    struct buffer list = {0};
    if (!begin_mesh(obj, batch))
        return false;
    uint32_t *index = mesh->indices;
    for (const struct obj_piece *piece = batch->first; piece; piece = piece->next)
        for (size_t i = 0; i < piece->count; i++)
            *index++ = find_vertex(&list, piece->corners + i * obj->corner_width, obj->corner_width, newest);
    const struct vertex *vertices = (const struct vertex *)list.data;
    if (list.failed || !vertices) {
        buffer_destroy(&list);
        return import_out_of_memory(obj->import);
    }
    mesh->vertex_count = (uint32_t)(list.size / sizeof *vertices);
    for (size_t i = 0; i < mesh->vertex_count; i++)
        newest[vertices[i].indices[OBJ_POSITIONS]] = 0;
    mesh->positions = gather(obj->import, batch, vertices, OBJ_POSITIONS, obj->lists[OBJ_POSITIONS], 3);
    mesh->colors = gather(obj->import, batch, vertices, OBJ_POSITIONS, obj->colors, 4);
    mesh->uvs[0] = gather(obj->import, batch, vertices, OBJ_UVS, obj->lists[OBJ_UVS], 2);
    mesh->normals = gather(obj->import, batch, vertices, OBJ_NORMALS, obj->lists[OBJ_NORMALS], 3);
    settle_colors(batch);
    buffer_destroy(&list);
    return !obj->import->failed;
}

bool obj_adopt_lists(struct obj *obj, struct obj_batch *batch) {
    struct mesh *mesh = &batch->mesh;
    if (!begin_mesh(obj, batch))
        return false;
    uint32_t *index = mesh->indices;
    for (const struct obj_piece *piece = batch->first; piece; index += piece->count, piece = piece->next)
        memcpy(index, piece->corners, piece->count * sizeof *index);
    for (uint32_t i = 0; !batch->first && i < mesh->index_count; i++)
        index[i] = i;
    mesh->vertex_count = (uint32_t)obj->counts[OBJ_POSITIONS];
    mesh->positions = obj->lists[OBJ_POSITIONS];
    mesh->normals = obj->counts[OBJ_NORMALS] == mesh->vertex_count ? obj->lists[OBJ_NORMALS] : NULL;
    mesh->colors = obj->colors;
    settle_colors(batch);
    batch->arena = obj->arena;
    obj->arena = (struct arena){0};
    return true;
}
