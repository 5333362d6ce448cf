/* The parts of a running server. Nothing here changes between its start and its stop. */
#pragma once

#include "protocol/util/digest.h"
#include "server/util/flags.h"

/* The flags of `porthole serve`, which says what each means. */
struct settings {
    const char *host, *data, *store, *device, *token;
    int port, workers, queue, log_format;
    bool no_auth, allow_shaders, examples, no_h264, behind_proxy;
    struct flag_list origins;
    double timeout, read_timeout, drain_delay;
    size_t max_upload, asset_cache, cache;
};

/* Where a piece of work runs. Each lane has threads of its own, so that what waits holds up only its like. */
enum lane {
    LANE_LOOP,    /* the event loop itself: for what is over in microseconds */
    LANE_COMPUTE, /* parses and hashes, and waits for nothing */
    LANE_READ,    /* may wait for the store */
    LANE_WRITE,   /* may wait for a renderer too */
    LANE_COUNT,
};

struct service {
    struct settings settings;
    struct store *store;
    struct pool *pool;
    struct scenes *scenes;
    struct stream *stream;
    struct tasks *lanes[LANE_COUNT]; /* NULL for the loop */
    struct digest link_key;
};
