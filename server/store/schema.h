/* The stored format. A change to it raises STORE_FORMAT, and adds to each driver a step that brings the
 * format before it up to date; tests/fixtures holds a store of each format that has been released. */
#pragma once

#include "protocol/problem.h"

#define STORE_FORMAT 1

/* NAME is text that sorts by its bytes, and BYTES is a byte string. Digests are in hexadecimal and times in
 * Unix seconds. An asset lies in chunks because neither database takes a value of 1 GiB. */
#define SCHEMA_TABLES(NAME, BYTES)                                                                           \
    "CREATE TABLE porthole_state ("                                                                          \
    "  last_version BIGINT NOT NULL,"                                                                        \
    "  link_key " BYTES ");"                                                                                 \
    "INSERT INTO porthole_state (last_version) VALUES (0);"                                                  \
    "CREATE TABLE porthole_scenes ("                                                                         \
    "  id " NAME " NOT NULL PRIMARY KEY,"                                                                    \
    "  version BIGINT NOT NULL,"                                                                             \
    "  digest " NAME " NOT NULL,"                                                                            \
    "  created BIGINT NOT NULL,"                                                                             \
    "  updated BIGINT NOT NULL,"                                                                             \
    "  json " BYTES " NOT NULL);"                                                                            \
    "CREATE TABLE porthole_assets ("                                                                         \
    "  id " NAME " NOT NULL PRIMARY KEY,"                                                                    \
    "  size BIGINT NOT NULL,"                                                                                \
    "  created BIGINT NOT NULL,"                                                                             \
    "  last_sent BIGINT NOT NULL,"                                                                           \
    "  description " BYTES " NOT NULL);"                                                                     \
    "CREATE TABLE porthole_chunks ("                                                                         \
    "  asset " NAME " NOT NULL REFERENCES porthole_assets ON DELETE CASCADE,"                                \
    "  start BIGINT NOT NULL,"                                                                               \
    "  bytes " BYTES " NOT NULL,"                                                                            \
    "  PRIMARY KEY (asset, start));"                                                                         \
    "CREATE TABLE porthole_uses ("                                                                           \
    "  scene " NAME " NOT NULL REFERENCES porthole_scenes ON DELETE CASCADE,"                                \
    "  asset " NAME " NOT NULL REFERENCES porthole_assets,"                                                  \
    "  PRIMARY KEY (scene, asset));"                                                                         \
    "CREATE INDEX porthole_uses_by_asset ON porthole_uses (asset);"

#define SCHEMA_QUOTE(number) #number
#define SCHEMA_TEXT(number) SCHEMA_QUOTE(number)

/* A format of 0 stands for a database that has none of the tables yet. */
static inline bool schema_accepts(int format, bool must_exist, struct problem *problem) {
    if (format > STORE_FORMAT)
        return problem_set(problem, 500,
                           "the store has format %d, from a newer Porthole; this one reads up to format %d. "
                           "It was left untouched: upgrade Porthole, or choose another store",
                           format, STORE_FORMAT);
    if (format == 0 && must_exist)
        return problem_set(problem, 404, "that database holds no Porthole store");
    return true;
}
