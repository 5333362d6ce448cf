/* 3MF: the order of the work, and a scene for each of a slicer's plates. */
#include <string.h>

#include "protocol/util/matrix.h"
#include "renderer/import/3mf/nodes.h"

/* A file without a build shows the objects that are part of no other. */
static bool supply_items(struct threemf_document *document) {
    const struct table *resources = &document->resources;
    for (size_t i = 0; i < resources->count; i++) {
        const struct threemf_object *object =
            ((const struct threemf_resource *)resources->records[i])->object;
        const struct threemf_placement *components = object ? (const void *)object->components.data : NULL;
        for (size_t k = 0; components && k < object->components.size / sizeof *components; k++) {
            const struct threemf_resource *part =
                threemf_find(document, components[k].object.part, components[k].object.id);
            if (part && part->object)
                part->object->is_component = true;
        }
    }
    for (size_t i = 0; i < resources->count && !document->import->failed; i++) {
        const struct threemf_resource *resource = resources->records[i];
        struct threemf_placement item = {.object = resource->key, .printable = true};
        mat4_identity(item.matrix);
        if (resource->object && !resource->object->is_component)
            threemf_append(document->import, &document->items, &item, sizeof item);
    }
    if (document->items.size)
        threemf_warn(document, "build is empty, so all its objects are drawn where they lie");
    for (size_t i = 0; !document->items.size && i < document->package.parts.count; i++)
        if (strstr(document->package.parts.entries[i].name, ".gcode"))
            return import_fail(document->import,
                               "it holds sliced G-code and no mesh; save the project instead");
    return !document->import->failed;
}

/* As in the slicer's own picture of a plate, what is not to be printed is left out, unless that is all. */
static bool fill_plate(struct threemf_document *document, struct model_scene *scene) {
    const struct threemf_placement *items = (const struct threemf_placement *)document->items.data;
    size_t item_count = document->items.size / sizeof *items, count = 0, printable = 0;
    for (size_t i = 0; i < item_count; i++) {
        count += items[i].plate == scene->plate;
        printable += items[i].plate == scene->plate && items[i].printable;
    }
    if (printable && printable < count)
        threemf_warn(document, "objects that are marked as not printable are left out");
    scene->roots = IMPORT_KEEP(document->import, uint32_t, count);
    for (uint32_t i = 0; scene->roots && i < item_count; i++)
        if (items[i].plate == scene->plate && (items[i].printable || !printable))
            scene->roots[scene->root_count++] = i;
    return scene->roots;
}

static bool make_plates(struct threemf_document *document, const struct project *project) {
    struct model *model = document->import->model;
    const struct threemf_placement *items = (const struct threemf_placement *)document->items.data;
    size_t item_count = document->items.size / sizeof *items, on_plates = 0, plate_count = 0;
    for (size_t i = 0; i < item_count; i++)
        on_plates += items[i].plate > 0;
    if (on_plates == 0)
        return true;
    if (on_plates < item_count)
        threemf_warn(document, "objects that are on no plate are left out");
    for (unsigned plate = 1; plate <= PROJECT_MOST_PLATES; plate++)
        plate_count += project->plate_names[plate] != NULL;
    model->scenes = IMPORT_KEEP(document->import, struct model_scene, plate_count);
    for (unsigned plate = 1; plate <= PROJECT_MOST_PLATES && !document->import->failed; plate++) {
        if (!project->plate_names[plate])
            continue;
        struct model_scene *scene = &model->scenes[model->scene_count++];
        *scene = (struct model_scene){.name = project->plate_names[plate], .plate = plate};
        if (fill_plate(document, scene) && model->scenes[model->default_scene].root_count == 0)
            model->default_scene = model->scene_count - 1;
    }
    return !document->import->failed;
}

bool threemf_read(struct import *import) {
    struct threemf_document document;
    struct project project = {0};
    bool ok = threemf_read_document(&document, import) && (document.items.size || supply_items(&document)) &&
              project_read(&project, &document) && threemf_make_nodes(&document, &project) &&
              make_plates(&document, &project);
    import->model->up = UP_Z;
    import->model->metres_per_unit = ok ? document.units[document.root] : 0;
    project_destroy(&project);
    threemf_destroy_document(&document);
    return ok;
}
