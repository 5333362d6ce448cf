#include "renderer/scene/edges/select.h"

#include "renderer/scene/edges/vec3f.h"

/* The sine of the angle within which a face is seen edge-on. It is well above the rounding of a normal, so
 * the walls of a part that is seen square-on all agree. */
#define EDGE_ON 2e-4F

/* A face within this many times that angle counts as turned both ways, so that rounding opens no gap in a
 * silhouette. */
#define EITHER_WAY 4

/* A silhouette is drawn just outside its surface, which would otherwise hide half of it. On a rough surface
 * it is sunk by so many pixels or bumps, whichever is more, so that it shows only where something stands
 * clear of what is behind, and not around every bump. */
#define SINK_PIXELS 11.0F
#define DEEPEST_SINK 80.0F
#define SINK_BUMPS 14.0F

/* In pixels. A figure of lines smaller than this would only be a speck. */
#define SMALLEST_FIGURE 2.0F

/* A selection, as seen from the eye. Its space is that of the features' points. */
struct sight {
    const struct features *features;
    const struct pen *pen;
    float rows[3][4];        /* to the camera's space */
    float normal_rows[3][3]; /* the same for normals, but for their length */
    float scale;             /* no length grows by more */
    float eye[3], nearness;  /* the way to the eye from p is eye - nearness * p */
    unsigned hides_backs;    /* edges with this flag cannot be seen from behind their faces */
    unsigned left_out;       /* nor those with this one at all */
    float facing;            /* -1 if only backs are drawn */
    struct cutter cutter;
    struct buffer *positions;
};

static void transform(float out[3], const struct sight *sight, const float point[3]) {
    for (int row = 0; row < 3; row++)
        out[row] = vec3f_dot(sight->rows[row], point) + sight->rows[row][3];
}

/* The inverse is the cofactors over the determinant. Leaving that undivided serves a flattened mesh too. */
static void set_matrices(struct sight *sight, const double matrix[16]) {
    double cofactors[3][3], eye[3], scale = 0;
    for (size_t axis = 0; axis < 3; axis++) {
        vec3_cross(cofactors[axis], &matrix[4 * ((axis + 1) % 3)], &matrix[4 * ((axis + 2) % 3)]);
        eye[axis] = sight->pen->perspective ? -vec3_dot(cofactors[axis], &matrix[12]) : cofactors[axis][2];
        double sum = 0;
        for (size_t other = 0; other < 3; other++)
            sum += fabs(vec3_dot(&matrix[4 * axis], &matrix[4 * other]));
        scale = fmax(scale, sum);
    }
    double determinant = vec3_dot(matrix, cofactors[0]), sign = determinant < 0 ? -1 : 1;
    double nearness = sight->pen->perspective ? fabs(determinant) : 0;
    double unit = 1 / fmax(vec3_length(eye) + nearness, 1e-300);
    sight->scale = (float)sqrt(scale);
    sight->nearness = (float)(nearness * unit);
    for (size_t row = 0; row < 3; row++) {
        sight->eye[row] = (float)(sign * eye[row] * unit);
        for (size_t column = 0; column < 4; column++)
            sight->rows[row][column] = (float)matrix[4 * column + row];
        for (size_t column = 0; column < 3; column++)
            sight->normal_rows[row][column] = (float)(sign * cofactors[column][row] / scale);
    }
}

static bool eye_is_outside(const struct sight *sight) {
    for (int axis = 0; axis < 3; axis++)
        if (sight->eye[axis] < 0 || sight->eye[axis] > sight->nearness * sight->features->sides[axis])
            return true;
    return false;
}

static void set_look(struct sight *sight, struct surface_look look) {
    sight->facing = look.side == SIDE_BACK ? -1 : 1;
    sight->left_out = look.cut_out ? EDGE_BOUNDARY : 0;
    if (look.see_through)
        sight->hides_backs = 0;
    else if (look.side == SIDE_BOTH)
        sight->hides_backs = eye_is_outside(sight) ? EDGE_SOLID : 0;
    else
        sight->hides_backs = EDGE_ORIENTED;
}

/* False if the planes leave nothing. A plane that it only touches from below does not cut it. */
static bool set_cutter(struct sight *sight, const struct section_planes *planes,
                       const struct placement *placement) {
    const struct features *features = sight->features;
    float max[3];
    vec3f_add_scaled(max, features->corner, features->sides, features->size);
    cutter_init(&sight->cutter, planes, placement, features->corner, max);
    struct sides sides = cutter_sides_of_box(&sight->cutter, features->corner, max);
    sight->cutter.active = sides.above;
    FOR_EACH_PLANE(i, sides.above) {
        struct local_plane *plane = &sight->cutter.planes[i];
        double corner[3];
        vec3_from_floats(corner, features->corner);
        plane->offset += vec3_dot(plane->normal, corner);
        vec3_scale(plane->normal, plane->normal, features->size);
    }
    return !(sides.above & ~sides.below);
}

static bool clip(const struct sight *sight, float ends[2][3]) {
    double exact[2][3];
    for (int i = 0; i < 2; i++)
        vec3_from_floats(exact[i], ends[i]);
    if (!cutter_clip_segment(&sight->cutter, sight->cutter.active, exact))
        return false;
    for (int i = 0; i < 2; i++)
        vec3_to_floats(ends[i], exact[i]);
    return true;
}

static void move_outside(const struct sight *sight, const struct edge *edge, float ends[2][3]) {
    float sum[3], outward[3];
    for (int axis = 0; axis < 3; axis++)
        sum[axis] = (float)(edge->normals[0][axis] + edge->normals[1][axis]);
    for (int row = 0; row < 3; row++)
        outward[row] = vec3f_dot(sight->normal_rows[row], sum);
    vec3f_normalize(outward);
    float pixels = (edge->flags & EDGE_CONCAVE ? -0.5F : 0.5F) * sight->pen->width;
    for (int i = 0; i < 2; i++)
        vec3f_add_scaled(ends[i], ends[i], outward, pixels * pen_pixel_at(sight->pen, ends[i]));
}

/* In pixels. From close by, a bump is a thing in its own right. */
static float sink_at(const struct sight *sight, const float point[3]) {
    float bumps = SINK_BUMPS * sight->features->bump * sight->scale / pen_pixel_at(sight->pen, point);
    return bumps > DEEPEST_SINK ? DEEPEST_SINK : bumps > SINK_PIXELS ? bumps : SINK_PIXELS;
}

static void draw(const struct sight *sight, const struct edge *edge) {
    float local[2][3], ends[2][3];
    for (int i = 0; i < 6; i++)
        local[i / 3][i % 3] = sight->features->points[edge->ends[i / 3]][i % 3];
    if (sight->cutter.active && !clip(sight, local))
        return;
    transform(ends[0], sight, local[0]);
    transform(ends[1], sight, local[1]);
    float lift = sight->pen->lift;
    if (edge->flags & EDGE_SMOOTH) {
        move_outside(sight, edge, ends);
        lift = sight->features->rough ? -LINE_LIFT - sink_at(sight, ends[0]) : lift;
    }
    pen_draw_under_caps(sight->pen, sight->positions, ends, lift);
}

/* `edge_on` is scaled as the normals are. */
static bool shows(const struct sight *sight, const struct edge *edge, float edge_on) {
    if (!(edge->flags & (EDGE_SMOOTH | sight->hides_backs)))
        return true;
    float view[3], facing[2];
    vec3f_add_scaled(view, sight->eye, sight->features->points[edge->ends[0]], -sight->nearness);
    for (int i = 0; i < 2; i++)
        facing[i] =
            sight->facing * (view[0] * (float)edge->normals[i][0] + view[1] * (float)edge->normals[i][1] +
                             view[2] * (float)edge->normals[i][2]);
    bool first = facing[0] > edge_on, second = facing[1] > edge_on;
    if (edge->flags & EDGE_SMOOTH)
        return (first || second) && (facing[0] < EITHER_WAY * edge_on || facing[1] < EITHER_WAY * edge_on);
    /* In a solid, either side of a valley can hide it. */
    bool is_valley = (edge->flags & EDGE_SOLID) && (edge->flags & EDGE_CONCAVE) && sight->facing > 0;
    return (first || second) && !(is_valley && (facing[0] < -edge_on || facing[1] < -edge_on));
}

/* False if every face is turned away and so hides its edges, or if all are turned alike and the edges are
 * smooth.
 */
static bool may_show(const struct sight *sight, const struct edge_cluster *cluster, float *edge_on) {
    float view[3];
    vec3f_add_scaled(view, sight->eye, cluster->center, -sight->nearness);
    float square = vec3f_dot(view, view), along = sight->facing * vec3f_dot(view, cluster->axis);
    float aside = square > along * along ? sqrtf(square - along * along) : 0;
    float middle = along * cluster->cosine,
          spread = aside * cluster->sine + sight->nearness * cluster->radius;
    *edge_on = EDGE_ON * sqrtf(square);
    if (middle + spread < 0)
        return !(cluster->flags & (EDGE_SMOOTH | sight->hides_backs));
    return !(cluster->flags & EDGE_SMOOTH) || middle - spread <= EITHER_WAY * *edge_on;
}

static void select_cluster(const struct sight *sight, size_t index) {
    const struct features *features = sight->features;
    const struct edge_cluster *cluster = &features->clusters[index];
    float edge_on, center[3], radius = cluster->radius * sight->scale;
    if (!may_show(sight, cluster, &edge_on))
        return;
    transform(center, sight, cluster->center);
    if (!pen_reaches(sight->pen, center, radius))
        return;
    center[2] += radius;
    float smallest = SMALLEST_FIGURE * EDGE_EXTENT_UNIT * pen_pixel_at(sight->pen, center) / sight->scale;
    size_t end = (index + 1) * CLUSTER_EDGES;
    for (size_t i = index * CLUSTER_EDGES; i < end && i < features->edge_count; i++) {
        const struct edge *edge = &features->edges[i];
        if (shows(sight, edge, edge_on * EDGE_NORMAL_UNIT) && !(edge->flags & sight->left_out) &&
            (float)edge->extent >= smallest)
            draw(sight, edge);
    }
}

void select_edges(const struct selection *selection, const struct pen *pen,
                  const struct section_planes *planes, struct buffer *positions) {
    const struct features *features = selection->features;
    struct sight sight = {.features = features, .pen = pen, .positions = positions};
    if (planes->count && !set_cutter(&sight, planes, selection->placement))
        return;
    double matrix[16], corner[3];
    pen_matrix(pen, matrix, selection->placement);
    vec3_from_floats(corner, features->corner);
    mat4_point(&matrix[12], matrix, corner);
    for (size_t axis = 0; axis < 3; axis++)
        vec3_scale(&matrix[4 * axis], &matrix[4 * axis], features->size);
    set_matrices(&sight, matrix);
    set_look(&sight, selection->look);
    for (size_t i = 0; sight.scale > 0 && i < selection->cluster_count; i++)
        select_cluster(&sight, selection->first_cluster + i);
}
