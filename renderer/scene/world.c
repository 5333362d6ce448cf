#include "renderer/scene/world.h"

#include <string.h>

#include "renderer/scene/animation.h"
#include "renderer/scene/builder.h"
#include "renderer/scene/extent.h"
#include "renderer/scene/geometry.h"
#include "renderer/scene/images.h"
#include "renderer/scene/section/section.h"

static const struct scene_material *material_of(const struct scene_node *node) {
    return node->material ? node->material : scene_default_material();
}

static bool count_nodes(struct builder *builder, const struct scene_node *nodes, size_t count) {
    for (const struct scene_node *node = nodes; count--; node++) {
        if (!node->visible)
            continue;
        if (node->geometry && !builder_count(builder, node, (struct part){0},
                                             geometry_primitives(node->geometry, material_of(node))))
            return false;
        if (node->model && !builder_count_model(builder, node))
            return false;
        if (!count_nodes(builder, node->children, node->child_count))
            return false;
    }
    return true;
}

static const struct material *load_material(struct builder *builder, const struct scene_node *node) {
    const struct scene_material *source = material_of(node);
    if (node->geometry->type != SHAPE_AXES || source != scene_default_material())
        return materials_get(&builder->materials, source, builder->problem);
    /* The default grey would dull the axes' own colours. */
    const struct material *white =
        materials_plain((float[]){1, 1, 1, 1}, source->line_width, builder->world->arena);
    if (!white)
        problem_out_of_memory(builder->problem);
    return white;
}

static bool add_geometry(struct builder *builder, const struct scene_node *node, const double matrix[16]) {
    struct geometry geometry;
    if (!geometry_load(&geometry, node->geometry, material_of(node), builder->world->cache))
        return problem_out_of_memory(builder->problem);
    double sizing[16];
    mat4_compose(sizing, (double[3]){0}, (double[]){0, 0, 0, 1}, geometry.scale);
    struct drawing drawing = {
        .node = node,
        .mesh = geometry.mesh,
        .round = geometry.round,
        .part_id = builder_number_part(builder, node, (struct part){0}),
        .source = node->material,
        .material = load_material(builder, node),
        .outer = matrix,
        .inner = sizing,
    };
    return drawing.material && builder_draw(builder, &drawing);
}

static void note_node_motion(struct builder *builder, const struct scene_node *node) {
    if (node->animation && animation_moves(node->animation)) {
        builder_note_motion(builder, animation_end(node->animation));
        builder->world->duration = fmax(builder->world->duration, animation_duration(node->animation));
    }
    const struct scene_material *material = material_of(node);
    if (material->type == MATERIAL_SHADER && strstr(material->shader.fragment, "iTime"))
        builder_note_motion(builder, ANIMATION_ENDLESS);
}

static bool add_nodes(struct builder *builder, const struct scene_node *nodes, size_t count,
                      const double parent[16]) {
    const bool parent_moves = builder->in_motion;
    for (const struct scene_node *node = nodes; count--; node++) {
        if (!node->visible)
            continue;
        builder->in_motion = parent_moves || (node->animation && animation_moves(node->animation));
        double matrix[16];
        animation_node_matrix(matrix, node, builder->world->time);
        mat4_multiply(matrix, parent, matrix);
        note_node_motion(builder, node);
        if ((node->geometry && !add_geometry(builder, node, matrix)) ||
            (node->model && !builder_add_model(builder, node, matrix)) ||
            !add_nodes(builder, node->children, node->child_count, matrix))
            return false;
    }
    return true;
}

static bool add_lights(struct builder *builder) {
    struct world *world = builder->world;
    for (size_t i = 0; i < world->scene->light_count; i++) {
        struct light *light = &world->lights[world->light_count++];
        light->is = world->scene->lights[i];
        if (light->is.ripple_rings != 0 && light->is.ripple_speed != 0)
            builder_note_motion(builder, ANIMATION_ENDLESS);
        if (!light->is.map || light->is.map->file.kind == SCENE_FILE_NONE)
            continue;
        light->map = library_image(builder->library, &light->is.map->file, builder->problem);
        if (!light->map)
            return false;
    }
    return true;
}

static bool load_sky(struct builder *builder, struct sky *sky, const struct scene_sky *source) {
    size_t count = source->kind == SKY_CUBE ? 6 : source->kind == SKY_EQUIRECTANGULAR ? 1 : 0;
    sky->kind = source->kind;
    for (size_t i = 0; i < count; i++) {
        sky->images[i] = library_image(builder->library, &source->files[i], builder->problem);
        if (!sky->images[i])
            return scene_suggest_sky(&source->files[i], builder->problem);
    }
    return true;
}

static bool add_skies(struct builder *builder) {
    struct world *world = builder->world;
    const struct scene_background *background = &world->scene->background;
    if (!load_sky(builder, &world->environment, &world->scene->environment.sky))
        return false;
    if (background->kind == BACKGROUND_ENVIRONMENT)
        world->backdrop = world->environment;
    return background->kind != BACKGROUND_SKYBOX || load_sky(builder, &world->backdrop, &background->sky);
}

bool world_build(struct world *world, const struct scene *scene, double time, struct library *library,
                 struct arena *arena, struct warnings *warnings, struct problem *problem) {
    *world = (struct world){.scene = scene, .arena = arena, .cache = library->cache, .time = time};
    struct builder builder = {.world = world, .library = library, .warnings = warnings, .problem = problem};
    double identity[16];
    mat4_identity(identity);
    if (!count_nodes(&builder, scene->nodes, scene->node_count) || !builder_allocate(&builder) ||
        !add_skies(&builder) || !add_lights(&builder) ||
        !add_nodes(&builder, scene->nodes, scene->node_count, identity) || !images_check(world, problem))
        return false;
    extent_measure(world);
    return section_apply(world, warnings, problem);
}
