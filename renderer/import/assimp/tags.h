/* The tags of an XML text as they are written, for a pass that copies most of them. It is as lenient as
 * Assimp's parser, and resolves no references. */
#pragma once

#include "protocol/util/buffer.h"

struct tag {
    struct span whole, name;
    struct span text;   /* up to the next tag, without the blanks around it */
    bool opens, closes; /* both for <name/>, and neither for a comment or the like */
};

/* False at the end of the text. */
bool tag_scan(struct span *rest, struct tag *tag);

/* Empty if the tag has no such attribute. */
struct span tag_attribute(const struct tag *tag, const char *name);

/* Appends the tag, with `replacement` in place of `part`, which lies within it. */
void tag_copy_with(struct buffer *out, const struct tag *tag, struct span part, struct span replacement);

bool tag_is(const struct tag *tag, const char *name);
