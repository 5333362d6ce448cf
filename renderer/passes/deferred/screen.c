#include "renderer/passes/deferred/screen.h"

#define PLANES 5

_Static_assert(LIMIT_PICTURE_SIDE / 2 < GUARD, "the picture must lie within the guard band");

void screen_init(struct screen *screen, const struct frame *frame) {
    float to_clip[16];
    frame_to_clip(frame, to_clip);
    /* Any factor gives the same pixels. This one keeps products in range in a scene of any size. */
    float factor =
        frame_is_perspective(frame) ? (float)exp2(-round(log2(frame->view.near * frame->view.far) / 2)) : 1;
    for (size_t i = 0; i < 4; i++) {
        floats column = floats_load4(&to_clip[4 * i]) * factor;
        screen->to_pixels[i] =
            (floats){(column[0] + column[3]) * (frame->width / 2.0f),
                     (column[1] + column[3]) * (frame->height / 2.0f), column[2], column[3]};
    }
    float x = frame->width / 2.0f, y = frame->height / 2.0f;
    screen->guards = GUARD + (floats){x, -x, y, -y};
    screen->box = (struct box){0, 0, frame->width, frame->height};
}

/* How far inside each plane a point is. The first is the near one. */
static void measure(const struct screen *screen, const double point[4], double distances[PLANES]) {
    distances[0] = point[3] - point[2];
    for (int i = 0; i < 4; i++)
        distances[i + 1] = screen->guards[i] * point[3] + (i % 2 ? point[i / 2] : -point[i / 2]);
}

/* A new vertex is always found from the inner end of its edge, so two triangles that share one agree. */
static int clip_to_plane(const struct screen *screen, int plane, double points[POLYGON_MOST][4], int count) {
    double kept[POLYGON_MOST][4], distances[POLYGON_MOST][PLANES];
    int kept_count = 0;
    for (int i = 0; i < count; i++)
        measure(screen, points[i], distances[i]);
    for (int i = 0; i < count; i++) {
        int next = (i + 1) % count;
        bool inside = distances[i][plane] >= 0;
        if (inside && kept_count < POLYGON_MOST)
            memcpy(kept[kept_count++], points[i], sizeof *kept);
        if (inside == (distances[next][plane] >= 0) || kept_count == POLYGON_MOST)
            continue;
        int from = inside ? i : next, to = inside ? next : i;
        double along = distances[from][plane] / (distances[from][plane] - distances[to][plane]);
        for (int k = 0; k < 4; k++)
            kept[kept_count][k] = points[from][k] + along * (points[to][k] - points[from][k]);
        kept_count++;
    }
    memcpy(points, kept, (size_t)kept_count * sizeof *kept);
    return kept_count;
}

int screen_clip(const struct screen *screen, const floats corners[3], struct vertex polygon[POLYGON_MOST]) {
    double points[POLYGON_MOST][4];
    int count = 3;
    for (int i = 0; i < count; i++) {
        floats projected = screen_project(screen, corners[i]);
        for (int k = 0; k < 4; k++)
            points[i][k] = projected[k];
    }
    for (int plane = 0; plane < PLANES; plane++)
        count = clip_to_plane(screen, plane, points, count);
    for (int i = 0; i < count; i++) {
        if (!(points[i][3] > 0) || !isfinite(points[i][0] + points[i][1] + points[i][2] + points[i][3]))
            return 0;
        polygon[i] =
            vertex_at((floats){(float)(points[i][0] / points[i][3]), (float)(points[i][1] / points[i][3]),
                               (float)(points[i][2] / points[i][3])});
    }
    return count < 3 ? 0 : count;
}
