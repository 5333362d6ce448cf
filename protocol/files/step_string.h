/* The strings of a STEP file, which spell what is not ASCII with escapes such as \X2\00E9\X0\. */
#pragma once

#include "protocol/util/buffer.h"

/* Appends the string that starts after its opening quote, at `text`, as UTF-8. Bytes past ASCII are kept. */
void step_string_decode(struct span text, struct buffer *out);
