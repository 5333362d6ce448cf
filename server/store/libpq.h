/* PostgreSQL's client library, loaded when it is first needed. It brings twenty others, which would take half
 * of the time that `porthole` needs to start. */
#pragma once

#include <libpq-fe.h>

#include "protocol/problem.h"

// clang-format off
#define LIBPQ_FUNCTIONS(X) \
    X(clear) X(connectdbParams) X(conninfoFree) X(conninfoParse) X(consumeInput) X(errorMessage) X(finish) \
    X(flush) X(freemem) X(ftype) X(getResult) X(getisnull) X(getlength) X(getvalue) X(isBusy) X(nfields) \
    X(notifies) X(ntuples) X(resultErrorField) X(resultStatus) X(sendQuery) X(sendQueryParams) \
    X(setNoticeProcessor) X(setnonblocking) X(socket) X(status)
// clang-format on

/* pq.clear is PQclear, and so on, once libpq_load has succeeded. */
extern struct libpq {
#define LIBPQ_MEMBER(name) __typeof__(PQ##name) *(name);
    LIBPQ_FUNCTIONS(LIBPQ_MEMBER)
#undef LIBPQ_MEMBER
} pq;

/* Safe on any thread. */
bool libpq_load(struct problem *problem);
