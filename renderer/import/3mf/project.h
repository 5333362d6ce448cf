/* What a slicer keeps beside the model: which filament prints which part, which parts are not printed at all,
 * and which plate each item is on. Bambu Studio, Orca, PrusaSlicer and their relatives are read. */
#pragma once

#include "renderer/import/3mf/document.h"

enum { PROJECT_MOST_FILAMENTS = 255, PROJECT_MOST_PLATES = 1000 };

enum project_role { PROJECT_SOLID, PROJECT_NEGATIVE, PROJECT_MODIFIER, PROJECT_SUPPORT_HINT };

/* Bambu's parts are an object's components. PrusaSlicer's volumes are runs of its triangles. */
struct project_part {
    uint32_t id;
    uint32_t first, last;
    const char *name;  /* in the model, or NULL */
    unsigned filament; /* from 1; 0 for its object's */
    enum project_role role;
};

struct project_object {
    uint64_t id;
    const char *name;
    unsigned filament;
    struct buffer parts, volumes;
    struct buffer items; /* the places of its instances in the build, as uint32_t */
};

struct project {
    struct threemf_document *document;
    struct table objects;
    uint8_t filaments[PROJECT_MOST_FILAMENTS][4];
    size_t filament_count;
    double bed[4];            /* PrusaSlicer's: the least x and y, and the greatest */
    const char **plate_names; /* by number; NULL for a plate that there is not */
};

/* Also gives the document's items their plates. A file from no slicer gives an empty project. Destroy it
 * after a failure too. */
bool project_read(struct project *project, struct threemf_document *document);
void project_destroy(struct project *project);

/* NULL if the project says nothing of it. */
const struct project_object *project_find(const struct project *project, struct threemf_key object);

/* settings.c: the filaments' colours, and the bed. */
bool project_read_settings(struct project *project);
