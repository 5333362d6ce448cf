/* Stands in for OpenCASCADE: each face of a body becomes one triangle, with one edge. */
#pragma once

#include <stdlib.h>
#include <string.h>

#include "renderer/import/step/kernel.h"
#include "renderer/modules.h"

struct step_brep {
    size_t face_count;
    uint32_t faces[16];
};

static inline struct step_brep *stand_in_read(const char *text, size_t size, double bounds[6]) {
    struct step_brep *brep = calloc(1, sizeof *brep);
    for (const char *line = text;
         brep && brep->face_count < 16 && (line = memchr(line, '\n', size - (size_t)(line - text)));) {
        char *type;
        uint32_t number = *++line == '#' ? (uint32_t)strtoul(line + 1, &type, 10) : 0;
        if (number && strncmp(type, "=ADVANCED_FACE", strlen("=ADVANCED_FACE")) == 0)
            brep->faces[brep->face_count++] = number;
    }
    memcpy(bounds, (double[]){0, 0, 0, 1, 1, 0}, sizeof(double[6]));
    return brep;
}

static inline void stand_in_tessellate(struct step_brep *brep, double deflection, double angle,
                                       const struct step_sink *sink) {
    static const double points[] = {0, 0, 0, 1, 0, 0, 0, 1, 0};
    static const uint32_t indices[] = {0, 1, 2};
    if (!(deflection > 0 && angle > 0))
        abort();
    for (size_t i = 0; i < brep->face_count; i++)
        sink->add_patch(sink->context, &(struct step_patch){brep->faces[i], points, NULL, indices, 3, 3});
    sink->add_edge(sink->context, points, 2);
}

static inline void stand_in_destroy(struct step_brep *brep) {
    free(brep);
}

static inline void provide_stand_in_kernel(void) {
    static const struct step_kernel kernel = {stand_in_read, stand_in_tessellate, stand_in_destroy};
    static const struct module_exports exports = {NULL, &kernel};
    module_provide(MODULE_STEP, &exports);
}
