/* Lists the files that a model cannot do without. */
#include "renderer/import/missing.h"

bool import_fail_for_missing(struct import *import, const char *what, const struct warnings *names) {
    struct buffer list = {0};
    for (unsigned i = 0; i < names->count; i++)
        buffer_printf(&list, "%s%s", i ? ", " : "", names->text[i]);
    import_fail(import, "%s in other files; send these with it, in a form or a ZIP: %s", what,
                list.failed ? names->text[0] : (const char *)list.data);
    buffer_destroy(&list);
    return false;
}
