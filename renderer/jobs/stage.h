/* The world that a viewer last asked about, kept for as long as the next job asks about the same. Building it
 * takes longer than drawing it where there are thousands of parts, or a section. */
#pragma once

#include "renderer/scene/view.h"

/* A zeroed one holds nothing. */
struct live_stage {
    struct digest key; /* zero until the world is whole */
    bool used;         /* by the job in hand */
    struct arena arena;
    struct scene scene;
    struct warnings warnings;
    struct world world;
    const struct world *merged; /* with proxies; NULL until a moving frame needs it */
};

struct work;

/* Reads the scene and stages it for a viewer, who sees one colour picture whatever its output asks for. The
 * world of a `moving` one is only for drawing. */
bool stage_live(struct work *work, bool moving, struct world *world, struct view *view);

/* Call after each job, before the cache is trimmed. */
void stage_end_job(struct live_stage *stage, struct cache *cache);
