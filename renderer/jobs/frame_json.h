/* The frame.json of one view in a ZIP: what is needed to turn its pixels back into the world. */
#pragma once

#include "renderer/jobs/tally.h"
#include "renderer/scene/view.h"

/* `parts` is empty if that pass was not drawn. NULL if memory runs out. */
cJSON *frame_json(const char *name, const struct view *view, const struct world *world,
                  const struct tally *ids, const struct tally *parts);
