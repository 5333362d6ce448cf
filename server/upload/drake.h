/* Reads a request of the Drake simulator's glTF render protocol, and makes a job of it. */
#pragma once

#include "protocol/job.h"
#include "server/scenes/parsed.h"

struct drake_request {
    struct parsed_scene *parsed; /* the glTF file as a model, with the projection, a light and a background */
    struct blob *files;          /* that file */
    struct job_drake job;
};

/* It hashes, so keep it off an event loop. On success the caller owns one reference to each of the two. */
bool drake_read(struct span body, const char *content_type, struct drake_request *request,
                struct problem *problem);
