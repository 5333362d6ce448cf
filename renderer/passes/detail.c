#include "renderer/passes/detail.h"

/* How far a round shape may stray from the true one, in pixels. */
#define ROUND_ERROR 0.15
#define EXACT_ROUND_ERROR 0.02

static bool may_simplify(const struct frame *frame) {
    return frame_settings(frame)->shortcuts && frame->output <= OUTPUT_SHADOW;
}

const struct detail *detail_choose(struct detail_chooser *chooser, const struct sighting *sighting) {
    const struct frame *frame = chooser->frame;
    const struct item *item = chooser->item;
    /* Rounded down to half an octave, so that neighbouring instances need no choice of their own. */
    double pixel = exp2(floor(2 * log2(sighting->pixel)) / 2);
    if (chooser->chosen.mesh && pixel == chooser->pixel)
        return &chooser->chosen;
    chooser->pixel = pixel;

    const struct mesh *mesh = item->mesh;
    if (item->round)
        mesh = world_round_mesh(item, pixel * (may_simplify(frame) ? ROUND_ERROR : EXACT_ROUND_ERROR),
                                frame->studio->gpu.cache);
    if (!mesh) {
        problem_out_of_memory(frame->studio->problem);
        return NULL;
    }
    chooser->chosen = (struct detail){mesh, &mesh->key, mesh->indices, mesh->index_count};
    return &chooser->chosen;
}
