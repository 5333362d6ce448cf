/* Assimp's nodes, and what the file says of itself. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "protocol/limits.h"
#include "renderer/import/assimp/convert.h"
#include "renderer/import/scanner.h"

static const double identity[16] = {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1};

void convert_matrix(const struct aiMatrix4x4 *from, double matrix[16]) {
    float rows[4][4];
    memcpy(rows, from, sizeof rows);
    for (int i = 0; i < 16; i++)
        matrix[i] = i % 4 < 3 && isfinite(rows[i % 4][i / 4]) ? rows[i % 4][i / 4] : identity[i];
}

/* NULL if there is none of that type. */
static const void *find_value(const struct aiMetadata *metadata, const char *key, enum aiMetadataType type) {
    for (unsigned i = 0; metadata && i < metadata->mNumProperties; i++)
        if (metadata->mValues[i].mType == type && strcmp(metadata->mKeys[i].data, key) == 0)
            return metadata->mValues[i].mData;
    return NULL;
}

static int32_t setting(const struct aiMetadata *metadata, const char *key) {
    const int32_t *value = find_value(metadata, key, AI_INT32);
    return value ? *value : 0;
}

/* Assimp scales a COLLADA file to metres, and leaves an FBX file in its multiple of centimetres. */
static void describe_model(struct conversion *conversion) {
    struct model *model = conversion->import->model;
    const struct aiMetadata *metadata = conversion->scene->mMetaData;
    const struct aiString *generator = find_value(metadata, "SourceAsset_Generator", AI_AISTRING);
    const float *centimetres = find_value(metadata, "UnitScaleFactor", AI_FLOAT);
    if (generator)
        import_note_generator(conversion->import, span_of(generator->data));
    model->metres_per_unit = model->format == KIND_COLLADA ? 1 : 0;
    if (centimetres && *centimetres > 0 && isfinite(*centimetres))
        model->metres_per_unit = *centimetres / 100.0;
    if (setting(metadata, "UpAxis"))
        model->up = UP_Y;
}

static bool is_hidden(const struct conversion *conversion, const struct aiNode *node) {
    const float *visibility = find_value(node->mMetaData, "Visibility", AI_FLOAT);
    const bool *shown = find_value(node->mMetaData, "Show", AI_BOOL);
    return (visibility && *visibility == 0) || (shown && !*shown) ||
           table_find(&conversion->source->hidden, &(uint64_t){span_hash(span_of(node->mName.data))});
}

/* Assimp stands a COLLADA file upright by itself, but only reports an FBX file's axis. */
static void root_matrix(struct conversion *conversion, double matrix[16]) {
    static const double z_to_y[16] = {1, 0, 0, 0, 0, 0, -1, 0, 0, 1, 0, 0, 0, 0, 0, 1};
    struct model *model = conversion->import->model;
    convert_matrix(&conversion->scene->mRootNode->mTransformation, matrix);
    if (model->format == KIND_FBX && setting(conversion->scene->mMetaData, "UpAxis") == 2)
        memcpy(matrix, z_to_y, sizeof z_to_y);
    model->upright = matrix[9] > 0 && matrix[10] == 0;
}

static const struct aiNode *find_targets(const struct aiNode *root) {
    const struct aiNode *last = root->mNumChildren ? root->mChildren[root->mNumChildren - 1] : NULL;
    return last && strcmp(last->mName.data, SOURCE_TARGETS) == 0 ? last : NULL;
}

static unsigned count_children(const struct aiNode *node) {
    return node->mNumChildren - (!node->mParent && find_targets(node));
}

static size_t count_nodes(const struct aiNode *node, size_t depth) {
    if (depth > LIMIT_MODEL_DEPTH)
        return SIZE_MAX;
    size_t count = 1;
    for (unsigned i = 0; i < count_children(node); i++)
        if (__builtin_add_overflow(count, count_nodes(node->mChildren[i], depth + 1), &count))
            return SIZE_MAX;
    return count;
}

static bool is_identity(const double matrix[16]) {
    return memcmp(matrix, identity, sizeof identity) == 0;
}

static bool convert_node(struct conversion *conversion, uint32_t index, uint32_t *queued) {
    struct import *import = conversion->import;
    const struct aiNode *source = conversion->sources[index];
    struct model_node *node = &import->model->nodes[index];
    double *matrix = IMPORT_KEEP(import, double, 16);
    node->children = IMPORT_KEEP(import, uint32_t, source->mNumChildren);
    if (!matrix || !node->children)
        return false;
    bool is_root = source == conversion->scene->mRootNode;
    if (is_root)
        root_matrix(conversion, matrix);
    else
        convert_matrix(&source->mTransformation, matrix);
    node->matrix = is_identity(matrix) ? NULL : matrix;
    node->name = is_root ? "root" : import_name(import, source->mName.data);
    node->hidden = !is_root && is_hidden(conversion, source);
    conversion->names[index] = (struct named_node){source->mName.data, index};
    for (unsigned i = 0; i < count_children(source); i++, ++*queued) {
        conversion->sources[*queued] = source->mChildren[i];
        import->model->nodes[*queued].parent = (int32_t)index;
        node->children[node->child_count++] = *queued;
    }
    return true;
}

static int compare_names(const void *a, const void *b) {
    return strcmp(((const struct named_node *)a)->name, ((const struct named_node *)b)->name);
}

bool convert_nodes(struct conversion *conversion) {
    struct import *import = conversion->import;
    const struct aiNode *root = conversion->scene->mRootNode;
    if (!root)
        return import_fail(import, "it has no mesh to draw");
    size_t count = count_nodes(root, 1);
    if (count == SIZE_MAX)
        return import_fail(import, "its nodes are nested deeper than the limit of %d", LIMIT_MODEL_DEPTH);

    /* The root is Assimp's invention. Where it does nothing it is left out of the parts' paths. */
    double matrix[16];
    root_matrix(conversion, matrix);
    bool keeps_root = root->mNumMeshes || !is_identity(matrix);
    count -= !keeps_root;
    conversion->sources = IMPORT_BORROW(import, const struct aiNode *, count);
    conversion->names = IMPORT_BORROW(import, struct named_node, count);
    size_t spare = (size_t)conversion->scene->mNumCameras + conversion->scene->mNumLights;
    if (import->failed || !import_make_nodes(import, count + spare))
        return false;
    import->model->node_count = conversion->source_count = count;
    conversion->targets = find_targets(root);
    describe_model(conversion);
    uint32_t queued = keeps_root ? 1 : count_children(root);
    for (uint32_t i = 0; i < queued; i++)
        conversion->sources[i] = keeps_root ? root : root->mChildren[i];
    for (uint32_t i = 0; i < queued; i++)
        if (!convert_node(conversion, i, &queued))
            return false;
    qsort(conversion->names, count, sizeof *conversion->names, compare_names);
    return !import->failed;
}

int64_t convert_find_node(const struct conversion *conversion, const char *name) {
    struct named_node wanted = {.name = name};
    const struct named_node *found =
        bsearch(&wanted, conversion->names, conversion->source_count, sizeof wanted, compare_names);
    return found ? (int64_t)found->index : -1;
}
