/* The ZIP archive of a 3MF file. A part is inflated only if it is asked for, and XML is parsed as it comes.
 */
#pragma once

#include "renderer/import/xml.h"

#define PACKAGE_NO_PART UINT32_MAX

struct package {
    struct import *import;
    struct zip *zip;   /* NULL if all parts have been unpacked */
    struct pack parts; /* while there is a `zip`, they have sizes and no bytes */
    uint32_t last_found;
};

/* Close it after a failure too. */
bool package_open(struct package *package, struct import *import);
void package_close(struct package *package);

/* A part's number, from a path as a relationship or an attribute gives it. */
uint32_t package_find(struct package *package, const char *path);

/* The part that holds the build. */
bool package_find_root(struct package *package, uint32_t *part);

bool package_parse(struct package *package, uint32_t part, const struct xml_handlers *handlers);

/* The bytes last as long as the import. */
bool package_read(struct package *package, uint32_t part, struct span *bytes);
