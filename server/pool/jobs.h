/* Jobs for a thread that can afford to wait for them. */
#pragma once

#include "server/pool/pool.h"

/* Who a job is for. A zeroed one never leaves. */
struct requester {
    uint64_t client;
    const atomic_bool *left;
};

/* Fills `outcome`, which the caller destroys either way. The request's `done` is ignored. */
bool jobs_run(struct pool *pool, const struct pool_request *request, struct pool_outcome *outcome,
              struct problem *problem);

/* The same, but the job counts against the requester, and is withdrawn if that leaves. */
bool jobs_run_for(struct requester requester, struct pool *pool, const struct pool_request *request,
                  struct pool_outcome *outcome, struct problem *problem);

/* Makes what a callback was given last beyond its return. */
void outcome_keep(struct pool_outcome *kept, struct pool_outcome *given);
void outcome_destroy(struct pool_outcome *outcome);

/* An array of strings. NULL without memory. */
cJSON *warnings_to_json(const struct warnings *warnings);
