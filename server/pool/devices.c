/* Which device each renderer opens. A picture's ETag names the device, so all must be of one kind. */
#include <stdio.h>
#include <string.h>

#include "server/pool/internal.h"

/* One draws while the other reads or encodes. More would only hold more copies in the card's memory. */
enum { WORKERS_A_GPU = 2 };

enum { MAX_DIGITS = 3 };

static int count_devices(const char *list) {
    int count = 1;
    for (; *list; list++)
        count += *list == ',';
    return count;
}

bool devices_check(const char *list, struct problem *problem) {
    if (strcmp(list, "auto") == 0 || strcmp(list, "cpu") == 0 || strcmp(list, "gl") == 0)
        return true;
    for (const char *rest = list;; rest++) {
        size_t digits = strspn(rest, "0123456789");
        rest += digits;
        if (!digits || digits > MAX_DIGITS || (*rest && *rest != ','))
            return problem_set(problem, 500,
                               "there is no device \"%s\"; use auto, cpu, gl, or numbers from "
                               "`porthole devices`, such as 0 or 0,1",
                               list);
        if (!*rest)
            return true;
    }
}

void devices_choose(const struct pool *pool, struct worker *worker) {
    if (worker->device_failed && pool->info.device < 0) {
        snprintf(worker->device, sizeof worker->device, "cpu");
    } else if (worker->device_failed) {
        snprintf(worker->device, sizeof worker->device, "%d", pool->info.device);
    } else {
        const char *choice = pool->options.device;
        for (long skip = (worker - pool->workers) % count_devices(choice); skip > 0; skip--)
            choice += strcspn(choice, ",") + 1;
        snprintf(worker->device, sizeof worker->device, "%.*s", (int)strcspn(choice, ","), choice);
    }
}

/* It takes turns between its own device and the first renderer's, since either may be the one that is gone.
 */
void devices_note_failure(const struct pool *pool, struct worker *worker) {
    worker->device_failed = pool->started && !worker->device_failed;
}

bool devices_admit(struct pool *pool, const struct worker *worker, const struct renderer_info *info,
                   struct problem *problem) {
    const struct renderer_info *first = &pool->info;
    if (!pool->started) {
        pool->info = *info;
        int enough = WORKERS_A_GPU * count_devices(pool->options.device);
        if (!info->software && !pool->options.workers && enough < pool->width)
            pool->width = enough;
    }
    if (strcmp(info->renderer, first->renderer) == 0 && strcmp(info->version, first->version) == 0)
        return true;
    return problem_set(problem, 503, "device %s is %s (%s), but the others draw with %s (%s)", worker->device,
                       info->renderer, info->version, first->renderer, first->version);
}
