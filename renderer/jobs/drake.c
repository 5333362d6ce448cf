/* A picture for Drake. The server's scene holds the model as its only file, with the projection and the
 * light. What is left for here is the pose, which is inside the model, and Drake's own codes for depth. */
#include "renderer/encode/tiff.h"
#include "renderer/jobs/work.h"

/* A PNG holds millimetres, and its highest value means too far. */
static const double PNG_DEPTH_SCALE = 1000, PNG_MOST_DEPTH = 65.534;

static void node_to_world(double out[16], const struct model *model, const struct model_node *node) {
    mat4_identity(out);
    for (; node; node = node->parent < 0 ? NULL : &model->nodes[node->parent]) {
        double local[16];
        mat4_compose(local, node->translation, node->rotation, node->scale);
        mat4_multiply(out, node->matrix ? node->matrix : local, out);
    }
}

static bool adapt_scene(struct work *work) {
    struct scene *scene = &work->scene;
    if (!scene->file_count)
        return problem_set(work->problem, 422, "the scene names no glTF file");
    const struct model *model = library_model(&work->library, scene->files[0], work->problem);
    if (!model)
        return false;
    bool has_mesh = false;
    for (const struct model_node *node = model->nodes; node != model->nodes + model->node_count; node++) {
        has_mesh |= node->mesh != NULL;
        if (node->camera && node->camera == model->cameras && !scene->camera.has_matrix) {
            scene->camera.has_matrix = true;
            node_to_world(scene->camera.matrix, model, node);
        }
    }
    /* Elsewhere a model with nothing to draw is a mistake. A simulated world may well be empty. */
    if (!has_mesh)
        scene->node_count = scene->total_nodes = 0;
    return scene->camera.has_matrix ||
           problem_set(work->problem, 422, "no node of the glTF file holds camera 0, which gives the pose");
}

/* In a PNG, zero stays 0 and infinity becomes 65535. */
static void mark_out_of_range(struct picture *picture, const struct job_drake *range) {
    for (size_t i = 0; i < (size_t)picture->width * picture->height; i++) {
        float depth = picture->depth[i];
        if (depth == 0 || depth > range->max_depth)
            picture->depth[i] = INFINITY;
        else if (depth < range->min_depth)
            picture->depth[i] = 0;
    }
}

static bool write_tiff(struct work *work, const struct picture *picture) {
    struct buffer file = {0};
    work->result->media = MEDIA_TIFF;
    bool written =
        encode_tiff(picture, &file) ? work_write(work, &file) : problem_out_of_memory(work->problem);
    buffer_destroy(&file);
    return written;
}

bool run_drake(struct work *work) {
    struct world world;
    struct view view;
    if (!work_read_scene(work) || !work_apply_options(work) || !adapt_scene(work) ||
        !work_stage(work, &world, &view))
        return false;
    const struct job_drake *drake = &work->job->drake;
    struct paint_request request = {
        .world = &world,
        .view = &view,
        .width = work->scene.output.width,
        .height = work->scene.output.height,
        .pass = drake->pass,
        .antialias = drake->pass == PASS_COLOR,
    };
    struct picture picture;
    if (!work_paint(work, &request, &picture))
        return false;
    if (picture.depth)
        mark_out_of_range(&picture, drake);
    if (picture.depth && drake->max_depth > PNG_MOST_DEPTH)
        return write_tiff(work, &picture);
    work->result->media = MEDIA_PNG;
    struct encoding encoding = {
        .format = FORMAT_PNG, .alpha = ALPHA_CHANNEL_KEPT, .depth_scale = PNG_DEPTH_SCALE};
    return work_write_picture(work, &picture, &encoding);
}
