/* The container, the version and the extensions; then each part of the file in turn. */
#include <stdlib.h>
#include <string.h>

#include "renderer/import/gltf/reader.h"

enum { GLB_HEADER_BYTES = 12, CHUNK_HEADER_BYTES = 8 };

static const char *const supported_extensions[] = {
    "EXT_mesh_gpu_instancing",
    "EXT_meshopt_compression",
    "EXT_texture_webp",
    "KHR_animation_pointer",
    "KHR_draco_mesh_compression",
    "KHR_lights_punctual",
    "KHR_materials_anisotropy",
    "KHR_materials_clearcoat",
    "KHR_materials_dispersion",
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_iridescence",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_sheen",
    "KHR_materials_specular",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_materials_variants",
    "KHR_materials_volume",
    "KHR_mesh_quantization",
    "KHR_meshopt_compression",
    "KHR_node_visibility",
    "KHR_texture_basisu",
    "KHR_texture_transform",
    "MSFT_texture_dds",
};

/* These describe a model, or give it sound, physics or behaviour, so a picture loses nothing without them.
 * Each stands for every name that starts so. */
static const char *const unseen_extensions[] = {
    "AGI_",
    "ASOBO_asset_optimized",
    "CESIUM_RTC",
    "EXT_feature_metadata",
    "EXT_instance_features",
    "EXT_mesh_features",
    "EXT_mesh_manifold",
    "EXT_structural_metadata",
    "KHR_audio",
    "KHR_collision_shapes",
    "KHR_implicit_shapes",
    "KHR_node_hoverability",
    "KHR_node_selectability",
    "KHR_physics_",
    "KHR_xmp",
    "MSFT_audio_emitter",
    "MSFT_lod",
    "MSFT_physics",
    "OMI_",
    "VRMC_springBone",
    "VRMC_vrm",
};

static const struct {
    const char *key, *extension;
} list_places[GLTF_LIST_COUNT] = {
    [GLTF_ACCESSORS] = {"accessors", NULL},
    [GLTF_ANIMATIONS] = {"animations", NULL},
    [GLTF_BUFFERS] = {"buffers", NULL},
    [GLTF_VIEWS] = {"bufferViews", NULL},
    [GLTF_CAMERAS] = {"cameras", NULL},
    [GLTF_IMAGES] = {"images", NULL},
    [GLTF_MATERIALS] = {"materials", NULL},
    [GLTF_MESHES] = {"meshes", NULL},
    [GLTF_NODES] = {"nodes", NULL},
    [GLTF_SAMPLERS] = {"samplers", NULL},
    [GLTF_SCENES] = {"scenes", NULL},
    [GLTF_SKINS] = {"skins", NULL},
    [GLTF_TEXTURES] = {"textures", NULL},
    [GLTF_LIGHTS] = {"lights", "KHR_lights_punctual"},
    [GLTF_VARIANTS] = {"variants", "KHR_materials_variants"},
};

static size_t little_endian(const uint8_t *bytes) {
    return bytes[0] | (size_t)bytes[1] << 8 | (size_t)bytes[2] << 16 | (size_t)bytes[3] << 24;
}

static bool split_glb(struct import *import, struct span *json, struct span *binary) {
    struct span file = import->file->bytes;
    if (file.size < GLB_HEADER_BYTES)
        return import_fail(import, "it is truncated: it ends inside its header");
    if (little_endian(file.data + 4) != 2)
        return import_fail(import, "it is of version %zu; export it as glTF 2.0",
                           little_endian(file.data + 4));
    size_t length = little_endian(file.data + 8);
    if (length > file.size)
        return import_fail(import, "it is truncated: it has %zu of the %zu bytes that its header declares",
                           file.size, length);
    *json = (struct span){0};
    for (size_t at = GLB_HEADER_BYTES; at + CHUNK_HEADER_BYTES <= length;) {
        struct span chunk = {file.data + at + CHUNK_HEADER_BYTES, little_endian(file.data + at)};
        if (chunk.size > length - at - CHUNK_HEADER_BYTES)
            return import_fail(import, "it is truncated: the chunk at byte %zu runs past the end", at);
        if (!json->data && memcmp(file.data + at + 4, "JSON", 4) == 0)
            *json = chunk;
        else if (!binary->data && memcmp(file.data + at + 4, "BIN", 4) == 0)
            *binary = chunk;
        at += CHUNK_HEADER_BYTES + chunk.size;
    }
    /* The padding should be spaces, but some exporters use zeros. */
    while (json->size && json->data[json->size - 1] == 0)
        json->size--;
    return json->size || import_fail(import, "it has no JSON chunk");
}

static bool check_version(struct gltf *gltf) {
    if (!cJSON_IsObject(gltf->root))
        return import_fail(gltf->import, "its JSON must be an object");
    const cJSON *asset = gltf_object(gltf, gltf->root, "asset");
    const char *version = gltf_string(gltf, asset, "version", "2.0");
    if (version[0] != '2')
        return import_fail(gltf->import, "it is of version %.20s; export it as glTF 2.0", version);
    const char *least = cJSON_GetStringValue(json_get(asset, "minVersion"));
    if (least && strtod(least, NULL) > 2)
        return import_fail(gltf->import,
                           "it needs a reader of glTF %.20s (its minVersion); export it as glTF 2.0", least);
    const char *generator = cJSON_GetStringValue(json_get(asset, "generator"));
    gltf->import->model->generator = generator ? import_name(gltf->import, generator) : NULL;
    return gltf_ok(gltf);
}

static bool is_supported(const char *extension) {
    for (size_t i = 0; i < COUNT_OF(unseen_extensions); i++)
        if (strncmp(extension, unseen_extensions[i], strlen(unseen_extensions[i])) == 0)
            return true;
    for (size_t i = 0; i < COUNT_OF(supported_extensions); i++)
        if (strcmp(extension, supported_extensions[i]) == 0)
            return true;
    return false;
}

static bool check_extensions(struct gltf *gltf) {
    const cJSON *required = gltf_array(gltf, gltf->root, "extensionsRequired");
    const cJSON *used = gltf_array(gltf, gltf->root, "extensionsUsed");
    const cJSON *name;
    struct buffer lacking = {0};
    cJSON_ArrayForEach(name, used) {
        if (cJSON_IsString(name) && strcasestr(name->valuestring, "gaussian_splatting"))
            return import_fail(
                gltf->import,
                "it holds Gaussian splats (%.80s), which are not drawn; export them as a PLY file to "
                "see them as points, or as a mesh",
                name->valuestring);
    }
    cJSON_ArrayForEach(name, required) {
        if (!cJSON_IsString(name))
            gltf_fail(gltf, name, "must be a string");
        else if (!is_supported(name->valuestring))
            buffer_printf(&lacking, "%s%.80s", lacking.size ? ", " : "", name->valuestring);
    }
    if (lacking.failed)
        import_out_of_memory(gltf->import);
    else if (lacking.size)
        import_fail(gltf->import,
                    "it requires an extension that is not supported (%.400s); export it without that",
                    (const char *)lacking.data);
    buffer_destroy(&lacking);
    cJSON_ArrayForEach(name, used) {
        if (cJSON_IsString(name) && !is_supported(name->valuestring))
            warnings_add(&gltf->import->model->warnings,
                         "the optional glTF extension %.80s is not supported, and was ignored",
                         name->valuestring);
    }
    return gltf_ok(gltf);
}

static bool read_lists(struct gltf *gltf) {
    for (int id = 0; id < GLTF_LIST_COUNT; id++) {
        const char *extension = list_places[id].extension;
        const cJSON *owner = extension ? gltf_extension(gltf, gltf->root, extension) : gltf->root;
        if (!gltf_list_read(gltf, owner, list_places[id].key, &gltf->lists[id]))
            return false;
    }
    return true;
}

static bool read_variants(struct gltf *gltf) {
    struct model *model = gltf->import->model;
    const struct gltf_list *list = &gltf->lists[GLTF_VARIANTS];
    model->variants = IMPORT_KEEP(gltf->import, const char *, list->count);
    for (size_t i = 0; i < list->count && gltf_ok(gltf); i++)
        model->variants[model->variant_count++] = gltf_name(gltf, list->items[i].json);
    return gltf_ok(gltf);
}

bool gltf_read(struct import *import) {
    struct gltf gltf = {.import = import};
    struct span text = import->file->bytes;
    if (import->model->format == KIND_GLB && !split_glb(import, &text, &gltf.binary))
        return false;
    struct problem problem;
    gltf.root = json_parse_in(&import->scratch, text, &problem);
    if (!gltf.root)
        return import_fail_with(import, &problem);
    import->model->up = UP_Y;
    import->model->metres_per_unit = 1;
    if (!check_version(&gltf) || !check_extensions(&gltf) || !read_lists(&gltf))
        return false;
    gltf_map_in_place(&gltf);
    return read_variants(&gltf) && gltf_read_cameras(&gltf) && gltf_read_nodes(&gltf) &&
           gltf_read_scenes(&gltf) && gltf_read_animations(&gltf);
}
