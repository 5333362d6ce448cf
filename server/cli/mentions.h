/* The names of other files that a file mentions.
 *
 * This program never decodes a model, so it only scans for text that looks like such a name. A false find
 * costs nothing: the renderer reads just the files that the model really uses. */
#pragma once

#include "protocol/util/buffer.h"

/* `text` is the mention as it is written, perhaps with other words before it. */
typedef void mention_visitor(void *context, const char *text);

void mentions_scan(struct span bytes, const char *name, mention_visitor *visit, void *context);
