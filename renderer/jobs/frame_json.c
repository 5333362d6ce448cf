#include "renderer/jobs/frame_json.h"

#include <stdio.h>

#include "protocol/json/json.h"

static bool add_number(cJSON *object, const char *key, double value) {
    return json_add(object, key, cJSON_CreateNumber(value));
}

static bool add_matrices(cJSON *frame, const struct view *view) {
    static const struct {
        const char *key;
        void (*compute)(const struct view *view, double matrix[16]);
    } matrices[] = {
        {"cameraToWorld", view_camera_to_world},
        {"view", view_matrix},
        {"projection", view_projection},
        {"viewProjection", view_world_to_clip},
    };
    for (size_t i = 0; i < COUNT_OF(matrices); i++) {
        double matrix[16];
        matrices[i].compute(view, matrix);
        if (!json_add(frame, matrices[i].key, cJSON_CreateDoubleArray(matrix, 16)))
            return false;
    }
    return true;
}

static bool add_intrinsics(cJSON *frame, const struct view *view, const struct scene_output *output) {
    double values[4];
    view_intrinsics(view, output->width, output->height, values);
    cJSON *intrinsics = cJSON_AddObjectToObject(frame, "intrinsics");
    return add_number(intrinsics, "fx", values[0]) && add_number(intrinsics, "fy", values[1]) &&
           add_number(intrinsics, "cx", values[2]) && add_number(intrinsics, "cy", values[3]);
}

static bool add_legend(cJSON *legend, const struct scene_node *nodes, size_t count) {
    for (const struct scene_node *node = nodes; node < nodes + count; node++) {
        char id[16];
        snprintf(id, sizeof id, "%u", (unsigned)node->id);
        if (!json_add(legend, id, cJSON_CreateString(node->path)) ||
            !add_legend(legend, node->children, node->child_count))
            return false;
    }
    return legend;
}

cJSON *frame_json(const char *name, const struct view *view, const struct scene *scene) {
    const struct scene_output *output = &scene->output;
    cJSON *frame = cJSON_CreateObject();
    if (json_add(frame, "name", cJSON_CreateString(name)) && add_number(frame, "width", output->width) &&
        add_number(frame, "height", output->height) && add_number(frame, "time", output->time) &&
        json_add(frame, "orthographic", cJSON_CreateBool(view->pose.projection == PROJECTION_ORTHOGRAPHIC)) &&
        add_intrinsics(frame, view, output) && add_number(frame, "near", view->near) &&
        add_number(frame, "far", view->far) && add_number(frame, "depthScale", output->depth_scale) &&
        add_matrices(frame, view) &&
        add_legend(cJSON_AddObjectToObject(frame, "ids"), scene->nodes, scene->node_count))
        return frame;
    cJSON_Delete(frame);
    return NULL;
}
