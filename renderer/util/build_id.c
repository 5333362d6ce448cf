#include "renderer/util/build_id.h"

#include <link.h>
#include <string.h>

/* The build id is one of the program's notes. The others do no harm. */
static int hash_notes(struct dl_phdr_info *object, size_t size, void *hasher) {
    (void)size;
    for (size_t i = 0; i < object->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &object->dlpi_phdr[i];
        if (segment->p_type == PT_NOTE)
            hasher_add(hasher, (const void *)(object->dlpi_addr + segment->p_vaddr), segment->p_memsz);
    }
    return 1; /* the first object is the program itself */
}

struct digest build_id(void) {
    struct hasher hasher;
    hasher_init(&hasher);
    hasher_add(&hasher, PORTHOLE_VERSION, strlen(PORTHOLE_VERSION));
    dl_iterate_phdr(hash_notes, &hasher);
    return hasher_finish(&hasher);
}
