/* Turns the files that a scene names into models and images, through the cache. One for each job. */
#pragma once

#include "renderer/import/model.h"
#include "renderer/util/cache.h"

struct library {
    struct cache *cache;
    struct arena *arena; /* the job's */
    struct digest files; /* the blob of the request's files; zero if none */
    /* Gets a blob from the server. It lasts until the job ends. NULL with the problem set. */
    struct blob *(*fetch)(void *context, const struct digest *id, struct problem *problem);
    void *context;
    unsigned models_parsed;
};

/* The results last until the job ends. A problem carries the file's pointer. */
const struct model *library_model(struct library *library, const struct scene_file *file,
                                  struct problem *problem);
const struct image_file *library_image(struct library *library, const struct scene_file *file,
                                       struct problem *problem);
