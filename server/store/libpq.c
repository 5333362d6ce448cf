#include "server/store/libpq.h"

#include <dlfcn.h>
#include <pthread.h>

struct libpq pq;
static struct problem failure;

static void *find(void *library, const char *name) {
    void *function = library ? dlsym(library, name) : NULL;
    if (!function && !failure.status)
        problem_set(&failure, 500, "PostgreSQL needs its client library (on Debian, libpq5): %s", dlerror());
    return function;
}

static void load(void) {
    void *library = dlopen("libpq.so.5", RTLD_NOW | RTLD_LOCAL);
#define LIBPQ_FIND(name) pq.name = (__typeof__(pq.name))find(library, "PQ" #name);
    LIBPQ_FUNCTIONS(LIBPQ_FIND)
#undef LIBPQ_FIND
}

bool libpq_load(struct problem *problem) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load);
    if (failure.status)
        *problem = failure;
    return !failure.status;
}
