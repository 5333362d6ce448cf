/* The steps by which the command line hands gathered files to a submission, as a client's form would. */
#pragma once

#include "server/pool/pool.h"
#include "server/upload/submission.h"

/* Refuses a main file that is empty, or of a kind that we do not read. `holder` is the main file's blob, or
 * NULL. */
bool submit_files(struct submission *submission, const struct pack *files, struct blob *holder,
                  struct problem *problem);

/* Has a renderer unpack the submission's archive, if it has one. */
bool submit_archive(struct submission *submission, struct pool *pool, struct problem *problem);
