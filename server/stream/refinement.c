#include "server/stream/refinement.h"

#include <math.h>

#include "protocol/limits.h"

enum { GROWTH = 4 };

/* Against a rasterised pixel, as a link's budget counts it. */
#define SAMPLE_COST 2

static int samples_of(const struct scene *scene) {
    return scene->output.trace.on ? scene->output.trace.samples : 0;
}

/* As for stills, what the owner stored may be drawn whatever it costs, unless the link's maker set a budget.
 */
int refinement_goal(const struct scene *scene, const struct scene *stored, const struct link *link,
                    double pixels) {
    if (!link)
        return samples_of(scene);
    double budget = link->budget ? (double)link->budget : LIMIT_LINK_PIXELS;
    double affordable = (budget / pixels - 1) / SAMPLE_COST;
    return (int)fmin(samples_of(scene), fmax(affordable, link->budget ? 0 : samples_of(stored)));
}

/* A step that is nearly the last would only delay it. */
int refinement_next(int samples, int goal) {
    int next = samples ? samples * GROWTH : GROWTH;
    return 2 * next > goal ? goal : next;
}
