/* The Additive Manufacturing File Format: a primitive for each volume, and a node for each place of an
 * object. */
#include "renderer/import/amf/amf.h"

#include "protocol/limits.h"
#include "protocol/util/matrix.h"
#include "renderer/import/lookup.h"
#include "renderer/import/placements.h"
#include "renderer/import/soup.h"
#include "renderer/import/tidy.h"

struct builder {
    struct amf *amf;
    struct lookup materials, objects;
    struct buffer placements;
    size_t visits;
};

/* A volume's colour beats its object's, and that its material's. */
static struct amf_color color_of(const struct builder *builder, const struct amf_object *object,
                                 const struct amf_volume *volume) {
    const struct amf_material *material = lookup_find(&builder->materials, volume->material, 0);
    if (volume->color.given || object->color.given)
        return volume->color.given ? volume->color : object->color;
    return material && material->color.given ? material->color
                                             : (struct amf_color){{0.8F, 0.8F, 0.8F}, false};
}

/* A triangle's colour beats its vertices', and those the volume's. */
static bool gather_triangles(const struct amf *amf, const struct amf_object *object,
                             const struct amf_volume *volume, const struct amf_color *color,
                             struct soup *soup) {
    const struct amf_triangle *triangles =
        (const struct amf_triangle *)amf->triangles.data + volume->triangles.first;
    const struct amf_vertex *vertices = (const struct amf_vertex *)amf->vertices.data;
    bool painted = false;
    for (size_t i = 0; i < 3 * volume->triangles.count; i++) {
        uint32_t vertex = triangles[i / 3].vertices[i % 3];
        if (vertex >= object->vertices.count)
            return import_fail(amf->import,
                               "a triangle of object \"%.60s\" lacks a vertex, or names one past its %zu",
                               object->id, object->vertices.count);
        painted |= triangles[i / 3].color.given || vertices[object->vertices.first + vertex].color.given;
    }
    for (size_t i = 0; i < 3 * volume->triangles.count; i++) {
        const struct amf_triangle *triangle = &triangles[i / 3];
        const struct amf_vertex *vertex = &vertices[object->vertices.first + triangle->vertices[i % 3]];
        const struct amf_color *own = triangle->color.given ? &triangle->color
                                      : vertex->color.given ? &vertex->color
                                                            : color;
        float position[3];
        vec3_to_floats(position, vertex->position);
        soup_add(soup, position, painted ? own->rgb : NULL, NULL);
    }
    return true;
}

static bool add_volume(const struct builder *builder, const struct amf_object *object,
                       const struct amf_volume *volume, struct model_mesh *mesh) {
    struct import *import = builder->amf->import;
    struct model_primitive *primitive = &mesh->primitives[mesh->primitive_count];
    struct material *material = IMPORT_KEEP(import, struct material, 1);
    struct amf_color color = color_of(builder, object, volume);
    struct soup soup = {0};
    if (!material || !import_count_primitives(import, volume->triangles.count) ||
        !gather_triangles(builder->amf, object, volume, &color, &soup) ||
        !soup_finish(import, &soup, &primitive->mesh))
        return false;
    soup_material(&primitive->mesh, material);
    for (size_t c = 0; color.given && !primitive->mesh.colors && c < 3; c++)
        material->color[c] = fmaxf(tidy_linear(color.rgb[c]), TIDY_DARKEST);
    material->uncolored &= !color.given;
    primitive->material = material;
    mesh->primitive_count += primitive->mesh.index_count > 0;
    return true;
}

static bool make_mesh(const struct builder *builder, struct amf_object *object) {
    struct import *import = builder->amf->import;
    struct model_mesh *mesh = IMPORT_KEEP(import, struct model_mesh, 1);
    if (!mesh || !(mesh->primitives = IMPORT_KEEP(import, struct model_primitive, object->volumes.count)))
        return false;
    object->mesh = mesh;
    for (size_t i = 0; i < object->volumes.count; i++) {
        const struct amf_volume *volume =
            (const struct amf_volume *)builder->amf->volumes.data + object->volumes.first + i;
        if (volume->triangles.count && !volume->is_modifier && !add_volume(builder, object, volume, mesh))
            return false;
    }
    return true;
}

/* It is turned about X, then Y, then Z, and then moved. */
static void matrix_of(const struct amf *amf, const struct amf_instance *instance, double matrix[16]) {
    double rotation[4] = {0, 0, 0, 1};
    for (int axis = 0; axis < 3; axis++) {
        double turn[4], angle = amf->turns_in_radians ? instance->turn[axis] : radians(instance->turn[axis]);
        quat_from_axis_angle(turn, (double[]){axis == 0, axis == 1, axis == 2}, angle);
        quat_multiply(rotation, turn, rotation);
    }
    mat4_compose(matrix, instance->shift, rotation, instance->scale);
}

static bool place(struct builder *builder, struct amf_object *object, const double matrix[16], int depth) {
    struct import *import = builder->amf->import;
    if (depth > LIMIT_MODEL_DEPTH || ++builder->visits > LIMIT_NODES)
        return import_fail(import,
                           "its constellations form a cycle, or place more than the limit of %d things",
                           LIMIT_NODES);
    if (!object->mesh && !make_mesh(builder, object))
        return false;
    struct placed_mesh placement = {.name = object->name, .mesh = object->mesh};
    mat4_copy(placement.matrix, matrix);
    if (object->volumes.count && !placements_add(import, &builder->placements, &placement))
        return false;
    for (size_t i = 0; i < object->instances.count; i++) {
        const struct amf_instance *instance =
            (const struct amf_instance *)builder->amf->instances.data + object->instances.first + i;
        matrix_of(builder->amf, instance, placement.matrix);
        mat4_multiply(placement.matrix, matrix, placement.matrix);
        if (!place(builder, lookup_find(&builder->objects, instance->object, 0), placement.matrix, depth + 1))
            return false;
    }
    return true;
}

/* What no constellation places stands where it is. */
static bool place_all(struct builder *builder) {
    const struct amf *amf = builder->amf;
    const struct amf_instance *instances = (const struct amf_instance *)amf->instances.data;
    for (size_t i = 0; i < amf->instances.size / sizeof *instances; i++) {
        struct amf_object *object = lookup_find(&builder->objects, instances[i].object, 0);
        if (!object)
            return import_fail(amf->import, "an instance names object \"%.60s\", which it lacks",
                               instances[i].object);
        object->is_instanced = true;
    }
    double identity[16];
    mat4_identity(identity);
    struct amf_object *objects = (struct amf_object *)amf->objects.data;
    for (size_t i = 0; i < builder->objects.count; i++)
        if (!objects[i].is_instanced && !place(builder, &objects[i], identity, 0))
            return false;
    return builder->visits || !builder->objects.count ||
           import_fail(amf->import, "its constellations form a cycle");
}

bool amf_read(struct import *import) {
    struct amf amf = {.import = import};
    struct builder builder = {.amf = &amf};
    if (amf_parse(&amf) &&
        lookup_init(&builder.materials, import, &amf.materials, sizeof(struct amf_material)) &&
        lookup_init(&builder.objects, import, &amf.objects, sizeof(struct amf_object)))
        place_all(&builder);
    import->model->up = UP_Z;
    struct buffer *lists[] = {&amf.vertices,  &amf.triangles, &amf.volumes,
                              &amf.materials, &amf.objects,   &amf.instances};
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        buffer_destroy(lists[i]);
    return placements_finish(import, &builder.placements);
}
