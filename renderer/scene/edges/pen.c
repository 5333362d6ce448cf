#include "renderer/scene/edges/pen.h"

#include "renderer/scene/edges/vec3f.h"

/* In pixels. A line of segments shorter than this is drawn as one dash wherever it crosses a grid this fine.
 */
#define GRAIN 0.5F

/* In pixels. A line stays this far behind a cap, whose depth changes across the line's width. */
#define CLEARANCE 1.0F

static void add_cap(struct pen *pen, const struct scene_section *plane) {
    const struct view *view = pen->view;
    double eye[3];
    vec3_subtract(eye, view->pose.position, plane->point);
    float *cap = pen->caps[pen->cap_count];
    cap[0] = (float)vec3_dot(plane->normal, view->right);
    cap[1] = (float)vec3_dot(plane->normal, view->up);
    cap[2] = (float)vec3_dot(plane->normal, view->back);
    cap[3] = (float)vec3_dot(plane->normal, eye);
    pen->cap_count += cap[pen->perspective ? 3 : 2] > 0;
}

struct pen pen_for(const struct view *view, int height, float width, const struct section_planes *planes) {
    struct pen pen = {.view = view,
                      .perspective = view->pose.projection == PROJECTION_PERSPECTIVE,
                      .pixel = (float)(fabs(view->window[3] - view->window[2]) / height),
                      .width = width,
                      .lift = fmaxf(1.5F * width - LINE_LIFT, 0)};
    for (int side = 0; side < 4; side++) {
        double edge = side % 2 ? fmax(view->window[side], view->window[side ^ 1])
                               : fmin(view->window[side], view->window[side ^ 1]);
        pen.window[side] = (float)(edge / pen.pixel) + (side % 2 ? width + 1 : -width - 1);
        pen.margins[side] = pen.perspective ? hypotf(1, pen.window[side] * pen.pixel) : 1;
    }
    for (size_t i = 0; i < planes->count; i++)
        add_cap(&pen, &planes->at[i]);
    return pen;
}

bool pen_reaches(const struct pen *pen, const float center[3], float radius) {
    float scale = pen->perspective ? -center[2] * pen->pixel : pen->pixel;
    for (int side = 0; side < 4; side++) {
        float beyond = center[side / 2] - pen->window[side] * scale;
        if ((side % 2 ? beyond : -beyond) > radius * pen->margins[side])
            return false;
    }
    return true;
}

/* False if the segment is too short to matter. One that stands for such neighbours is stretched to meet the
 * next. */
static bool thin_out(float ends[2][3], const float pixels[2]) {
    float at[2][2];
    for (int i = 0; i < 4; i++)
        at[i / 2][i % 2] = ends[i / 2][i % 2] / (GRAIN * pixels[i / 2]);
    float run[2] = {at[1][0] - at[0][0], at[1][1] - at[0][1]}, square = run[0] * run[0] + run[1] * run[1];
    if (!(square < 1))
        return true;
    if (floorf(at[0][0]) == floorf(at[1][0]) && floorf(at[0][1]) == floorf(at[1][1]))
        return false;
    float stretch = square > 0 ? GRAIN / 2 / sqrtf(square) : 0;
    for (int axis = 0; axis < 2; axis++) {
        ends[0][axis] -= run[axis] * stretch * pixels[0];
        ends[1][axis] += run[axis] * stretch * pixels[1];
    }
    return true;
}

static void draw(const struct pen *pen, struct buffer *positions, float ends[2][3], const float lifts[2]) {
    const float pixels[2] = {pen_pixel_at(pen, ends[0]), pen_pixel_at(pen, ends[1])};
    bool ahead = pixels[0] > 0 && pixels[1] > 0;
    if ((pixels[0] == 0 && pixels[1] == 0) || (ahead && !thin_out(ends, pixels)))
        return;
    float(*out)[3] = buffer_push(positions, sizeof(float[2][3]));
    for (int i = 0; out && i < 2; i++) {
        /* In a picture of a few pixels, a lift could reach the eye. */
        float nearer = lifts[i] * pen->pixel, scale = !pen->perspective ? 1
                                                      : nearer < 0.5F   ? 1 - nearer
                                                                        : 0.5F;
        out[i][0] = ends[i][0] * scale;
        out[i][1] = ends[i][1] * scale;
        out[i][2] = ends[i][2] * scale + (pen->perspective ? 0 : nearer);
    }
}

void pen_draw(const struct pen *pen, struct buffer *positions, float ends[2][3], float lift) {
    draw(pen, positions, ends, (float[]){lift, lift});
}

/* The most that a point may be lifted, in pixels. */
static float headroom(const struct pen *pen, const float point[3]) {
    float least = INFINITY;
    for (size_t i = 0; i < pen->cap_count; i++) {
        const float *cap = pen->caps[i];
        float below = -(vec3f_dot(cap, point) + cap[3]);
        float room = below / (pen->pixel * (pen->perspective ? below + cap[3] : cap[2]));
        least = room < least ? room : least;
    }
    return least - LINE_LIFT - CLEARANCE;
}

void pen_draw_under_caps(const struct pen *pen, struct buffer *positions, float ends[2][3], float lift) {
    const float rooms[2] = {headroom(pen, ends[0]), headroom(pen, ends[1])};
    int near = rooms[1] < rooms[0];
    if (!(rooms[near] < lift && rooms[!near] > lift)) {
        draw(pen, positions, ends,
             (float[]){rooms[0] < lift ? rooms[0] : lift, rooms[1] < lift ? rooms[1] : lift});
        return;
    }
    /* Only the end that is close under the cap sinks. */
    float share = (lift - rooms[near]) / (rooms[!near] - rooms[near]), tip[2][3];
    for (int axis = 0; axis < 3; axis++) {
        tip[0][axis] = ends[near][axis];
        tip[1][axis] = ends[near][axis] += share * (ends[!near][axis] - ends[near][axis]);
    }
    draw(pen, positions, tip, (float[]){rooms[near], lift});
    pen_draw(pen, positions, ends, lift);
}

void pen_matrix(const struct pen *pen, double matrix[16], const struct placement *placement) {
    const struct view *view = pen->view;
    placement_matrix(matrix, placement);
    vec3_subtract(&matrix[12], &matrix[12], view->pose.position);
    for (double *column = matrix; column < matrix + 16; column += 4)
        vec3_set(column, vec3_dot(column, view->right), vec3_dot(column, view->up),
                 vec3_dot(column, view->back));
}
