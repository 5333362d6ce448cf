/* From what a client sent (a scene, a bare model, a form or an archive) to the two blobs of a job.
 *
 *     submission_add_body or submission_add_files
 *     if `archive` is set: run JOB_UNPACK on it, then submission_add_unpacked
 *     submission_resolve
 *
 * A zeroed submission is ready for use. These parse and hash, so keep them off an event loop. */
#pragma once

#include "protocol/files/pack.h"
#include "protocol/files/sniff.h"
#include "server/pool/jobs.h"
#include "server/scenes/parsed.h"

struct submission {
    struct requester requester;  /* the caller may set it */
    struct blob *archive;        /* what is still to be unpacked */
    cJSON *fields;               /* the picture options among a form's plain fields, or NULL */
    struct parsed_scene *parsed; /* this and the next two are set by submission_resolve */
    struct blob *files;          /* a pack or one bare file; NULL if there is none */
    struct pack contents;        /* the files, never the scene; `main` is the model if no scene was sent */

    enum file_kind *kinds; /* of `contents`, until it is resolved */
    struct span body;
    struct blob *holder; /* what `contents` points into, if that is a blob */
    struct arena arena;
};

/* If the body is a blob's bytes, `holder` is that blob, which is retained and saves a copy. It need not have
 * an id: it is hashed here only if a job will name it. Otherwise `holder` is NULL, and the body must last as
 * long as the submission. `content_type` may be NULL. */
bool submission_add_body(struct submission *submission, struct span body, struct blob *holder,
                         const char *content_type, struct problem *problem);
bool submission_add_unpacked(struct submission *submission, struct blob *pack, struct problem *problem);

/* Retains a blob that an entry of submission_add_files is about to be, so that it need not be copied. */
void submission_hold(struct submission *submission, struct blob *holder);

/* Copies the entries, whose bytes must last as long as the submission. If `main` is set, it is the scene or
 * the model, and nothing is guessed. */
bool submission_add_files(struct submission *submission, const struct pack *files, struct problem *problem);

/* Finds the scene, or makes one for the model with what `options` (which may be NULL) say about it. */
bool submission_resolve(struct submission *submission, const cJSON *options, struct problem *problem);

/* After submission_resolve: makes `parsed` the scene with these picture options written into it. */
bool submission_write_options(struct submission *submission, const cJSON *options, struct problem *problem);

/* Instead of submission_resolve: sets `contents.main` to the one model, or else the one image. */
bool submission_resolve_asset(struct submission *submission, struct problem *problem);

/* Whether these are one file whose bytes tell its kind, so that it needs no pack. */
bool submission_keeps_bare(const struct submission *submission, const struct pack *files);

/* The files as one blob, bare or packed. Sorts the entries, and `main` follows. Returns one reference. */
struct blob *submission_pack(const struct submission *submission, struct pack *files,
                             struct problem *problem);

/* 415 for a body whose start sniff_is_hopeless has ruled out. Returns false. */
bool submission_refuse_start(struct span start, struct problem *problem);

void submission_destroy(struct submission *submission);
