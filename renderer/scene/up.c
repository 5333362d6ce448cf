/* Each clue adds to a score, which is above zero for Z and below it for Y. The format's habit decides when
 * the shape says nothing, and one strong clue or two weak ones overturn it. */
#include "renderer/scene/up.h"

#include <string.h>

#include "renderer/scene/builder.h"
#include "renderer/scene/kept.h"

enum { Y = 1, Z = 2 };

/* As shares of the model's longest side. */
static const double TOUCHING = 1e-3, CENTRED = 2e-3;

/* Programs that write their own axis into formats that have none. Blender turns an OBJ file to Y, and no
 * other. */
static const struct {
    const char *name;
    double for_obj, for_others;
} exporters[] = {
    {"3ds Max", 0, 1}, {"Agisoft", 1, 1},        {"Blender", -1.5, 2}, {"Cura", 3, 3},
    {"FreeCAD", 2, 2}, {"Maya", -2, -2},         {"Metashape", 1, 1},  {"OpenSCAD", 3, 3},
    {"Pix4D", 3, 3},   {"RealityCapture", 2, 2}, {"Rhino", 1.5, 2},    {"SketchUp", -1, 2},
    {"Slic3r", 3, 3},  {"Slicer", 3, 3},         {"Tinkercad", 3, 3},  {"ZBrush", -2, -2},
};

/* Sums over the surface, or over the points of a cloud. Places are measured from the middle of the bounds, in
 * longest sides. */
struct survey {
    double middle[3], half[3], size;
    double weight, base[3]; /* all of the area; that which lies flat on each axis's lowest plane */
    double moment[3], skew[3];
};

static void add_weight(struct survey *survey, const double place[3], double weight) {
    survey->weight += weight;
    for (int axis = Y; axis <= Z; axis++) {
        survey->moment[axis] += weight * place[axis];
        survey->skew[axis] += weight * place[axis] * place[axis] * place[axis];
    }
}

static void add_triangle(struct survey *survey, double corners[3][3]) {
    double sides[2][3], normal[3];
    vec3_subtract(sides[0], corners[1], corners[0]);
    vec3_subtract(sides[1], corners[2], corners[0]);
    vec3_cross(normal, sides[0], sides[1]);
    double area = vec3_length(normal) / 2, centre[3];
    for (int axis = 0; axis < 3; axis++) {
        centre[axis] = (corners[0][axis] + corners[1][axis] + corners[2][axis]) / 3;
        if (centre[axis] + survey->half[axis] < TOUCHING && fabs(normal[axis]) > 2 * 0.9998 * area)
            survey->base[axis] += area;
    }
    add_weight(survey, centre, area);
}

static void add_mesh(struct survey *survey, const struct mesh *mesh, const struct placement *placement) {
    double matrix[16];
    placement_matrix(matrix, placement);
    vec3_subtract(&matrix[12], &matrix[12], survey->middle);
    for (size_t column = 0; column < 4; column++)
        vec3_scale(&matrix[4 * column], &matrix[4 * column], 1 / survey->size);
    for (size_t i = 0; i < mesh->index_count; i += mesh->topology) {
        double corners[3][3] = {0};
        for (size_t k = 0; k < mesh->topology; k++) {
            const float *p = &mesh->positions[3 * (size_t)mesh->indices[i + k]];
            for (int axis = 0; axis < 3; axis++)
                corners[k][axis] = matrix[axis] * p[0] + matrix[4 + axis] * p[1] + matrix[8 + axis] * p[2] +
                                   matrix[12 + axis];
        }
        if (mesh->topology == TOPOLOGY_TRIANGLES)
            add_triangle(survey, corners);
        else if (mesh->topology == TOPOLOGY_POINTS)
            add_weight(survey, corners[0], 1e-9);
    }
}

static double habit(const struct model *model) {
    double score = model->format == KIND_STL ? 2 : model->format == KIND_OBJ ? -1.5 : -0.5;
    for (size_t i = 0; model->generator && i < COUNT_OF(exporters); i++)
        if (strcasestr(model->generator, exporters[i].name))
            return score + (model->format == KIND_OBJ ? exporters[i].for_obj : exporters[i].for_others);
    return score;
}

/* A thing is modelled standing on the plane at zero, or a hair from it. */
static double resting(const struct survey *survey, int axis) {
    double lowest = survey->middle[axis] / survey->size - survey->half[axis];
    return survey->half[axis] > TOUCHING ? 3 * fmin(fmax(2 - fabs(lowest) / (3 * TOUCHING), 0), 1) : 0;
}

/* A flat base counts by how much of the footprint it covers. Small feet count a little. */
static double standing(const struct survey *survey, int axis) {
    double footprint = 4 * survey->half[0] * survey->half[Y + Z - axis];
    return footprint > 0 && survey->half[axis] > TOUCHING
               ? 2 * fmin(sqrt(2 * survey->base[axis] / footprint), 1)
               : 0;
}

/* Left mirrors right, and often the front mirrors the back, but a top seldom mirrors its bottom. */
static double lopsided(const struct survey *survey, int axis) {
    double half = survey->half[axis], weight = survey->weight;
    if (!(weight > 0) || half <= TOUCHING)
        return 0;
    double off =
        fmax(fabs(survey->moment[axis]) / half, fabs(survey->skew[axis]) / (half * half * half)) / weight;
    return 1.75 * fmin(off / (10 * CENTRED), 1);
}

/* Land is wide and low, and a survey's eastings and northings are far larger than its heights. */
static double land(const struct survey *survey) {
    bool low = 2 * survey->half[Z] < fmin(survey->half[0], survey->half[Y]);
    double across = fmin(fabs(survey->middle[0]), fabs(survey->middle[Y]));
    bool mapped = across > 1e4 && across > 10 * fabs(survey->middle[Z]);
    return mapped ? (low ? 6 : 3) : 0;
}

static double weigh_shape(const struct world *world) {
    struct survey survey = {0};
    bounds_center(survey.middle, &world->subject);
    vec3_subtract(survey.half, world->subject.max, survey.middle);
    survey.size = 2 * fmax(survey.half[0], fmax(survey.half[Y], survey.half[Z]));
    if (!(survey.size > 0))
        return 0;
    vec3_scale(survey.half, survey.half, 1 / survey.size);
    for (const struct item *item = world->items; item < world->items + world->item_count; item++)
        for (size_t i = 0; i < item->placement_count; i++)
            add_mesh(&survey, item->framed ? item->framed : item->mesh, &item->placements[i]);
    return land(&survey) + resting(&survey, Z) - resting(&survey, Y) + standing(&survey, Z) -
           standing(&survey, Y) + lopsided(&survey, Z) - lopsided(&survey, Y);
}

struct question {
    const struct model *model;
    const char *pointer;
    struct cache *cache;
    struct problem *problem;
    bool *refused;
};

static const void *judge(const void *source, const struct digest *key, struct arena *arena) {
    (void)key;
    const struct question *question = source;
    const struct model *model = question->model;
    struct arena scratch = {0};
    struct world world = {.arena = &scratch, .cache = question->cache};
    const struct model_choice choice = {
        .model = model, .scene = &model->scenes[model->default_scene], .variant = -1};
    *question->refused = !builder_isolate_model(&world, &choice, question->pointer, question->problem);
    enum model_up up = !*question->refused && habit(model) + weigh_shape(&world) > 0 ? UP_Z : UP_Y;
    arena_destroy(&scratch);
    return *question->refused ? NULL : arena_copy(arena, &up, sizeof up);
}

/* Its meshes' keys derive from the file's, so any of them names the model. */
static const struct mesh *any_mesh(const struct model *model) {
    for (const struct model_node *node = model->nodes; node < model->nodes + model->node_count; node++)
        for (size_t i = 0; node->mesh && i < node->mesh->primitive_count; i++)
            if (node->mesh->primitives[i].mesh.index_count)
                return &node->mesh->primitives[i].mesh;
    return NULL;
}

bool up_find(enum model_up *up, const struct model *model, const char *pointer, struct cache *cache,
             struct problem *problem) {
    const struct mesh *mesh = model->up == UP_UNSTATED && !model->upright ? any_mesh(model) : NULL;
    *up = model->up == UP_Z ? UP_Z : UP_Y;
    if (!mesh)
        return true;
    bool refused = false;
    struct digest key = digest_derive(&mesh->key, "up", "", 0);
    const enum model_up *found =
        kept_find(cache, &key, judge, &(struct question){model, pointer, cache, problem, &refused});
    if (found)
        *up = *found;
    return found || (!refused && problem_out_of_memory(problem));
}
