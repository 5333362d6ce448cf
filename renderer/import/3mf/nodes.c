/* Walks the build twice: to count the nodes and refuse a cycle, and to make them. */
#include "renderer/import/3mf/nodes.h"

#include <string.h>

#include "protocol/limits.h"
#include "protocol/util/matrix.h"
#include "renderer/import/3mf/shapes.h"

struct builder {
    struct import *import;
    struct threemf_document *document;
    const struct project *project;
    struct table materials;
    uint32_t made;
};

/* What a node takes from those above it. */
struct heritage {
    struct threemf_finish finish;
    unsigned filament;
    uint32_t part;
};

/* For paint and parts whose project came without its settings. */
static const uint8_t spare_filaments[][4] = {{204, 204, 204, 255}, {214, 69, 65, 255}, {52, 120, 198, 255},
                                             {240, 190, 50, 255},  {70, 160, 90, 255}, {60, 60, 60, 255},
                                             {235, 130, 40, 255},  {140, 90, 180, 255}};

static const struct project_part *parts_in(const struct buffer *list, size_t *count) {
    *count = list ? list->size / sizeof(struct project_part) : 0;
    return list ? (const struct project_part *)list->data : NULL;
}

/* Returns 0 after a failure. */
static size_t count_nodes(struct builder *builder, struct threemf_key key, unsigned depth, unsigned *height) {
    const struct threemf_resource *resource = threemf_find(builder->document, key.part, key.id);
    struct threemf_object *object = resource ? resource->object : NULL;
    if (!object)
        return import_fail(builder->import, "it places object %u, which \"%.120s\" does not have", key.id,
                           builder->document->package.parts.entries[key.part].name);
    if (object->visiting)
        return import_fail(builder->import, "its components form a cycle: object %u contains itself", key.id);
    if (depth + object->height >= LIMIT_MODEL_DEPTH - 1)
        return import_fail(builder->import, "its components are nested deeper than the limit of %d",
                           LIMIT_MODEL_DEPTH);
    if (object->node_count == 0) {
        const struct project_object *notes = project_find(builder->project, key);
        const struct threemf_placement *components =
            (const struct threemf_placement *)object->components.data;
        size_t count;
        parts_in(notes ? &notes->volumes : NULL, &count);
        count = count > 1 ? count + 1 : 1;
        object->visiting = true;
        for (size_t i = 0; i < object->components.size / sizeof *components && count <= LIMIT_NODES &&
                           !builder->import->failed;
             i++)
            count += count_nodes(builder, components[i].object, depth + 1, &object->height);
        object->visiting = false;
        object->node_count = count <= LIMIT_NODES ? count : LIMIT_NODES + 1;
    }
    *height = *height > object->height ? *height : object->height + 1;
    return object->node_count;
}

/* A slicer takes a filament that it lacks for the first. */
static const struct material *filament_material(struct builder *builder, unsigned filament) {
    const struct project *project = builder->project;
    struct threemf_finish finish = {0};
    size_t index = filament ? filament - 1 : 0;
    if (project->filament_count) {
        memcpy(finish.rgba, project->filaments[index < project->filament_count ? index : 0],
               sizeof finish.rgba);
    } else if (index) {
        memcpy(finish.rgba, spare_filaments[index % COUNT_OF(spare_filaments)], sizeof finish.rgba);
        threemf_warn(builder->document,
                     "filaments have no colours, so they are drawn in colours of our choosing");
    }
    return threemf_material_of(builder->import, &builder->materials, &finish);
}

static const struct model_mesh *dress(struct builder *builder, struct threemf_shape *shape,
                                      const struct heritage *heritage) {
    const struct material *usual =
        heritage->finish.rgba[3]
            ? threemf_material_of(builder->import, &builder->materials, &heritage->finish)
            : NULL;
    bool needs_usual = false;
    for (size_t i = 0; i < shape->count; i++)
        needs_usual |= !shape->surfaces[i].finish.rgba[3] && !shape->surfaces[i].finish.filament;
    usual = usual || !needs_usual ? usual : filament_material(builder, heritage->filament);
    if (shape->count == 0 || (shape->last_mesh && shape->last_default == usual))
        return shape->last_mesh;
    struct model_mesh *mesh = IMPORT_KEEP(builder->import, struct model_mesh, 1);
    struct model_primitive *primitives = IMPORT_KEEP(builder->import, struct model_primitive, shape->count);
    if (!mesh || !primitives)
        return NULL;
    *mesh = (struct model_mesh){.primitives = primitives, .primitive_count = shape->count};
    for (size_t i = 0; i < shape->count; i++) {
        const struct threemf_finish *finish = &shape->surfaces[i].finish;
        primitives[i] = (struct model_primitive){.mesh = shape->surfaces[i].mesh, .material = usual};
        if (finish->filament)
            primitives[i].material = filament_material(builder, finish->filament);
        else if (finish->rgba[3])
            primitives[i].material = threemf_material_of(builder->import, &builder->materials, finish);
    }
    shape->last_default = usual;
    return shape->last_mesh = mesh;
}

/* Follows what the project says of a part. False if the part is not printed. */
static bool apply_part(struct builder *builder, const struct project_part *part, struct heritage *heritage) {
    if (part && part->role == PROJECT_NEGATIVE)
        threemf_warn(builder->document, "negative parts are not cut out of its objects");
    if (part && part->role == PROJECT_MODIFIER && part->filament && part->filament != heritage->filament)
        threemf_warn(builder->document, "modifiers change the filament in places, which is not shown");
    if (part && part->filament)
        heritage->filament = part->filament;
    return !part || part->role == PROJECT_SOLID;
}

static bool make_shapes(struct builder *builder, const struct threemf_resource *resource,
                        const struct project_part *volumes, size_t count) {
    struct threemf_object *object = resource->object;
    /* Slicers give triangles no properties, so those are the colours of a program that made the project. */
    bool uses_properties =
        builder->project->filament_count == 0 || (object->properties.size && !object->paints.size);
    object->shapes = IMPORT_BORROW(builder->import, struct threemf_shape, count + 1);
    if (!object->shapes || !threemf_tessellate_beams(builder->import, object))
        return false;
    size_t triangles = object->indices.size / sizeof(uint32_t[3]), left = triangles;
    if (count == 0)
        threemf_make_shape(builder->document, resource, 0, triangles, uses_properties, object->shapes);
    for (size_t i = 0; i < count && !builder->import->failed; i++) {
        size_t end = volumes[i].last < triangles ? volumes[i].last + 1 : triangles;
        size_t size = volumes[i].first < end ? end - volumes[i].first : 0;
        if (size > left)
            return import_fail(builder->import, "the volumes of object %u share triangles", resource->key.id);
        left -= size;
        if (volumes[i].role == PROJECT_SOLID)
            threemf_make_shape(builder->document, resource, volumes[i].first, size, uses_properties,
                               &object->shapes[i]);
    }
    threemf_free_mesh(object);
    return !builder->import->failed;
}

static uint32_t add_child(struct builder *builder, uint32_t parent) {
    struct model_node *nodes = builder->import->model->nodes;
    nodes[builder->made].parent = (int32_t)parent;
    nodes[parent].children[nodes[parent].child_count++] = builder->made;
    return builder->made++;
}

/* The only volume of an object needs no node of its own. */
static void add_volumes(struct builder *builder, const struct threemf_object *object,
                        const struct project_part *volumes, size_t count, uint32_t index,
                        const struct heritage *heritage) {
    struct model_node *nodes = builder->import->model->nodes;
    if (count == 0)
        nodes[index].mesh = dress(builder, object->shapes, heritage);
    for (size_t i = 0; i < count; i++) {
        struct heritage own = *heritage;
        if (!apply_part(builder, &volumes[i], &own))
            continue;
        struct model_node *node = &nodes[count > 1 ? add_child(builder, index) : index];
        node->name = count > 1 && volumes[i].name ? volumes[i].name : node->name;
        node->mesh = dress(builder, &object->shapes[i], &own);
    }
}

/* Parts are listed in the order of the components, and several may have one id. */
static const struct project_part *find_part(const struct project_object *notes, size_t place, uint32_t id) {
    size_t count;
    const struct project_part *parts = parts_in(notes ? &notes->parts : NULL, &count);
    for (size_t i = 0; i < count; i++)
        if (parts[(place + i) % count].id == id)
            return &parts[(place + i) % count];
    return NULL;
}

/* A part with another unit is scaled to that of the part which places it. */
static void set_matrix(struct builder *builder, struct model_node *node,
                       const struct threemf_placement *placement, uint32_t from_part) {
    double matrix[16], identity[16];
    mat4_identity(identity);
    mat4_copy(matrix, placement->matrix);
    for (int i = 0; i < 12; i++)
        matrix[i] *= builder->document->units[placement->object.part] / builder->document->units[from_part];
    double *kept =
        memcmp(matrix, identity, sizeof matrix) == 0 ? NULL : IMPORT_KEEP(builder->import, double, 16);
    node->matrix = kept ? memcpy(kept, matrix, sizeof matrix) : NULL;
}

static void inherit(struct builder *builder, const struct threemf_resource *resource,
                    const struct project_object *notes, struct heritage *heritage) {
    heritage->part = resource->key.part;
    if (notes && notes->filament)
        heritage->filament = notes->filament;
    if (builder->project->filament_count || resource->object->property.group == THREEMF_NONE ||
        !resource->object->components.size)
        return;
    struct threemf_layer layers[THREEMF_MOST_LAYERS]; /* SolidWorks colours a part by the object above it */
    threemf_resolve(builder->document, resource->key.part, &resource->object->property, layers);
    heritage->finish = threemf_plain_finish(layers);
}

static void place(struct builder *builder, const struct threemf_placement *placement,
                  const struct project_part *part, uint32_t index, struct heritage heritage) {
    const struct threemf_resource *resource =
        threemf_find(builder->document, placement->object.part, placement->object.id);
    const struct threemf_object *object = resource->object;
    const struct project_object *notes = project_find(builder->project, resource->key);
    const struct threemf_placement *components = (const struct threemf_placement *)object->components.data;
    size_t volume_count, component_count = object->components.size / sizeof *components;
    const struct project_part *volumes = parts_in(notes ? &notes->volumes : NULL, &volume_count);
    struct model_node *node = &builder->import->model->nodes[index];
    node->name = part && part->name ? part->name : notes && notes->name ? notes->name : object->name;
    node->children = IMPORT_KEEP(builder->import, uint32_t, volume_count + component_count);
    set_matrix(builder, node, placement, heritage.part);
    inherit(builder, resource, notes, &heritage);
    if (builder->import->failed ||
        (!object->shapes && !make_shapes(builder, resource, volumes, volume_count)))
        return;
    struct heritage own = heritage;
    if (!object->is_helper &&
        apply_part(builder, component_count ? NULL : find_part(notes, 0, resource->key.id), &own))
        add_volumes(builder, object, volumes, volume_count, index, &own);
    for (size_t i = 0; i < component_count && !builder->import->failed; i++) {
        own = heritage;
        part = find_part(notes, i, components[i].object.id);
        if (apply_part(builder, part, &own))
            place(builder, &components[i], part, add_child(builder, index), own);
    }
}

bool threemf_make_nodes(struct threemf_document *document, const struct project *project) {
    struct import *import = document->import;
    const struct threemf_placement *items = (const struct threemf_placement *)document->items.data;
    uint32_t item_count = (uint32_t)(document->items.size / sizeof *items);
    struct builder builder = {import, document, project,
                              TABLE_OF(&import->scratch, struct threemf_material, finish), item_count};
    size_t count = 0;
    for (uint32_t i = 0; i < item_count && !import->failed; i++)
        count += count_nodes(&builder, items[i].object, 0, &(unsigned){0});
    if (count > LIMIT_NODES)
        import_fail(import, "it places more than the limit of %d objects", LIMIT_NODES);
    if (import->failed || !import_make_nodes(import, count))
        return false;
    for (uint32_t i = 0; i < item_count && !import->failed; i++)
        place(&builder, &items[i], NULL, i, (struct heritage){.filament = 1, .part = document->root});
    import->model->node_count = builder.made;
    return !import->failed;
}
