/* Multipart forms. Every part must lie within the body, and every name must be text. */
#include <stdlib.h>
#include <string.h>

#include "protocol/util/text.h"
#include "server/upload/form.h"

static bool is_text(const char *name) {
    return utf8_is_valid((struct span){(const uint8_t *)name, strlen(name)});
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    struct arena arena = {0};
    struct form form;
    struct problem problem;
    bool read =
        form_read((struct span){data, size}, "multipart/form-data; boundary=b", &arena, &form, &problem);
    for (size_t i = 0; read && i < form.count; i++) {
        const struct form_part *part = &form.parts[i];
        if (part->bytes.data < data || part->bytes.data + part->bytes.size > data + size ||
            !is_text(part->name) || (part->filename && !is_text(part->filename)))
            abort();
    }
    arena_destroy(&arena);
    return 0;
}
