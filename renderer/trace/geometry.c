#include "renderer/trace/geometry.h"

#include <pthread.h>
#include <string.h>

#include "renderer/plan/drawlist.h"
#include "renderer/trace/embree.h"

/* A scene up to this size is copied into world space, where rays are quicker than through instances. A larger
 * one has a tree for each mesh, which the cache keeps for the next picture. */
#define FLAT_ELEMENTS 1000000
#define FLAT_OBJECTS 4096

/* What Embree takes for a triangle, with our copy of it. */
#define TRIANGLE_BYTES 100

struct builder {
    const struct frame *frame;
    const struct tracer *tracer;
    pthread_t thread;
    bool stopped;
};

static RTCDevice device;

/* With one thread a tree is always the same, and with it which of two coincident triangles a ray meets. */
bool geometry_start(struct problem *problem) {
    device = rtcNewDevice("threads=1,set_affinity=0,hugepages=0");
    return device || problem_set(problem, 500, "Embree gave error %d", rtcGetDeviceError(NULL));
}

static bool goes_on(void *context, double unused) {
    (void)unused;
    struct builder *builder = context;
    const struct watch *watch = &builder->tracer->watch;
    if (watch->goes_on && pthread_equal(pthread_self(), builder->thread) && !builder->stopped)
        builder->stopped = !watch->goes_on(watch->context, builder->tracer->done);
    return !builder->stopped;
}

static bool is_sound(struct builder *builder) {
    enum RTCError error = rtcGetDeviceError(device);
    struct problem *problem = builder->frame->context->problem;
    if (builder->stopped || error == RTC_ERROR_NONE)
        return !builder->stopped;
    return error == RTC_ERROR_OUT_OF_MEMORY ? problem_out_of_memory(problem)
                                            : problem_set(problem, 500, "Embree gave error %d", error);
}

static RTCScene new_scene(void) {
    RTCScene scene = rtcNewScene(device);
    if (scene)
        rtcSetSceneFlags(scene, RTC_SCENE_FLAG_ROBUST | SCENE_TAKES_QUERY_FILTERS);
    return scene;
}

static bool commit(struct builder *builder, RTCScene scene) {
    if (!is_sound(builder))
        return false;
    rtcSetSceneProgressMonitorFunction(scene, goes_on, builder);
    rtcCommitScene(scene);
    rtcSetSceneProgressMonitorFunction(scene, NULL, NULL);
    return is_sound(builder);
}

static void attach(RTCScene scene, RTCGeometry geometry, unsigned number) {
    rtcCommitGeometry(geometry);
    rtcAttachGeometryByID(scene, geometry, number);
    rtcReleaseGeometry(geometry);
}

/* Embree remembers a failure, so these leave it to is_sound. `instance` may be NULL. */
static void add_triangles(RTCScene scene, const struct mesh *mesh, const struct instance *instance,
                          unsigned number) {
    RTCGeometry geometry = rtcNewGeometry(device, RTC_GEOMETRY_TYPE_TRIANGLE);
    if (!geometry)
        return;
    float *positions = rtcSetNewGeometryBuffer(geometry, RTC_BUFFER_TYPE_VERTEX, 0, RTC_FORMAT_FLOAT3,
                                               sizeof(float[3]), mesh->vertex_count);
    uint32_t *indices = rtcSetNewGeometryBuffer(geometry, RTC_BUFFER_TYPE_INDEX, 0, RTC_FORMAT_UINT3,
                                                sizeof(uint32_t[3]), mesh->index_count / 3);
    if (positions && indices) {
        memcpy(indices, mesh->indices, mesh->index_count * sizeof *indices);
        memcpy(positions, mesh->positions, mesh->vertex_count * sizeof(float[3]));
        for (size_t i = 0; instance && i < 3 * (size_t)mesh->vertex_count; i++) {
            const float *row = instance->rows[i % 3], *from = &mesh->positions[i - i % 3];
            positions[i] = row[0] * from[0] + row[1] * from[1] + row[2] * from[2] + row[3];
        }
    }
    attach(scene, geometry, number);
}

static void release_tree(void *tree) {
    rtcReleaseScene(tree);
}

/* The caller gets a reference of its own. */
static RTCScene tree_of(struct builder *builder, const struct mesh *mesh) {
    struct context *context = builder->frame->context;
    struct digest key = digest_derive(&mesh->key, "tree", NULL, 0);
    RTCScene tree = mesh->transient ? NULL : cache_find(context->cache, &key);
    if (tree) {
        rtcRetainScene(tree);
        return tree;
    }
    tree = new_scene();
    if (tree)
        add_triangles(tree, mesh, NULL, 0);
    if (!commit(builder, tree)) {
        if (tree)
            rtcReleaseScene(tree);
        return NULL;
    }
    if (!mesh->transient) {
        rtcRetainScene(tree);
        cache_add(context->cache, &key, tree, (size_t)mesh->index_count / 3 * TRIANGLE_BYTES, release_tree);
    }
    return tree;
}

static void add_instance(RTCScene scene, RTCScene tree, const struct instance *instance, unsigned number) {
    RTCGeometry geometry = rtcNewGeometry(device, RTC_GEOMETRY_TYPE_INSTANCE);
    if (!geometry)
        return;
    rtcSetGeometryInstancedScene(geometry, tree);
    rtcSetGeometryTransform(geometry, 0, RTC_FORMAT_FLOAT3X4_ROW_MAJOR, instance->rows);
    attach(scene, geometry, number);
}

static bool is_small(const struct traced_scene *scene) {
    uint64_t elements = 0;
    for (uint32_t i = 0; i < scene->object_count; i++)
        elements += scene->objects[i].mesh->vertex_count + scene->objects[i].mesh->index_count / 3;
    return scene->object_count <= FLAT_OBJECTS && elements <= FLAT_ELEMENTS;
}

/* An instance is traced in its own space, which one that is scaled to nothing along an axis does not have. */
static bool is_flattened(const struct instance *instance) {
    const float *row = instance->rows[0], *cofactors = instance->normal_rows[0];
    return !(row[0] * cofactors[0] + row[1] * cofactors[1] + row[2] * cofactors[2] >
             1e-6f * instance->normal_rows[0][3]);
}

static bool add_objects(struct builder *builder, struct traced_scene *scene) {
    bool small = is_small(scene), sound = true;
    const struct mesh *mesh = NULL;
    RTCScene tree = NULL;
    for (uint32_t i = 0; sound && i < scene->object_count; i++) {
        struct traced_object *object = &scene->objects[i];
        RTCScene *group = &scene->groups[scene->materials[object->material].group];
        if (!*group && !(*group = new_scene()))
            break;
        if (small || is_flattened(object->instance)) {
            add_triangles(*group, object->mesh, object->instance, i);
            object->hidden_side *= object->instance->normal_rows[1][3];
            continue;
        }
        if (mesh != object->mesh) {
            if (tree)
                rtcReleaseScene(tree);
            tree = tree_of(builder, mesh = object->mesh);
        }
        sound = tree != NULL;
        if (sound)
            add_instance(*group, tree, object->instance, i);
    }
    if (tree)
        rtcReleaseScene(tree);
    return sound && is_sound(builder);
}

bool geometry_build(struct traced_scene *scene, const struct frame *frame, const struct tracer *tracer) {
    struct builder builder = {frame, tracer, pthread_self(), false};
    bool built = add_objects(&builder, scene);
    for (int i = 0; built && i < GROUP_COUNT; i++)
        built = !scene->groups[i] || commit(&builder, scene->groups[i]);
    return built;
}

void geometry_release(struct traced_scene *scene) {
    for (int i = 0; i < GROUP_COUNT; i++)
        if (scene->groups[i])
            rtcReleaseScene(scene->groups[i]);
}
