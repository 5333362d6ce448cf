#include "renderer/modules.h"

#include <dlfcn.h>
#include <limits.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* Both are empty until it is settled whether the module can be had. */
static struct {
    const void *table;
    struct problem failure;
} states[MODULE_COUNT];

static char folder[PATH_MAX - 64];
static atomic_uint missing;

static void path_of(const char *name, char path[PATH_MAX]) {
    snprintf(path, PATH_MAX, "%s/porthole-%s.so", folder, name);
}

/* The folder's name may hold characters that mean something in a pattern. */
static const char *pattern_for_folder(void) {
    static char pattern[2 * PATH_MAX];
    char *out = pattern;
    for (const char *at = folder; *at; *out++ = *at++)
        if (strchr("*?[\\", *at))
            *out++ = '\\';
    snprintf(out, (size_t)(pattern + sizeof pattern - out), "/porthole-*.so");
    return pattern;
}

static bool is_installed(enum module module) {
    char path[PATH_MAX];
    path_of(module_infos[module].name, path);
    return access(path, R_OK) == 0;
}

/* Beside the program, as it is built; or else where `make install` puts them. */
static void choose_folder(void) {
    static const char installed[] = "/../lib/porthole";
    ssize_t length = readlink("/proc/self/exe", folder, sizeof folder - sizeof installed);
    char *slash = length > 0 ? memrchr(folder, '/', (size_t)length) : NULL;
    if (!slash)
        return;
    *slash = 0;
    for (int i = 0; i < MODULE_COUNT; i++)
        if (is_installed((enum module)i))
            return;
    memcpy(slash, installed, sizeof installed);
}

const char *modules_find(void) {
    choose_folder();
    for (int i = 0; i < MODULE_COUNT; i++) {
        const struct module_info *info = &module_infos[i];
        if (!is_installed((enum module)i))
            problem_set(&states[i].failure, 422,
                        "%s needs porthole-%s.so, which is not installed; it is in the package %s",
                        info->purpose, info->name, info->package);
    }
    return pattern_for_folder();
}

void module_provide(enum module module, const struct module_exports *exports) {
    struct problem problem = {0};
    if (!exports->start || exports->start(&problem))
        states[module].table = exports->table;
    else
        problem_set(&states[module].failure, 500, "%s could not start: %s", module_infos[module].purpose,
                    problem.detail);
}

static void load(enum module module) {
    const struct module_info *info = &module_infos[module];
    char path[PATH_MAX], symbol[32];
    path_of(info->name, path);
    snprintf(symbol, sizeof symbol, "%s_module", info->name);
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    const struct module_exports *exports = library ? dlsym(library, symbol) : NULL;
    if (exports)
        module_provide(module, exports);
    else
        problem_set(&states[module].failure, 500, "%s needs the package %s, which is damaged: %s",
                    info->purpose, info->package, dlerror());
}

void modules_load(unsigned set) {
    for (int i = 0; i < MODULE_COUNT; i++)
        if (set & ~modules_settled() & MODULE_BIT(i))
            load((enum module)i);
}

const void *module_need(enum module module, struct problem *problem) {
    if (states[module].table)
        return states[module].table;
    if (states[module].failure.status) {
        *problem = states[module].failure;
        return NULL;
    }
    atomic_fetch_or(&missing, MODULE_BIT(module));
    problem_set(problem, 500, "%s needs a module that this renderer lacks", module_infos[module].purpose);
    return NULL;
}

unsigned modules_settled(void) {
    unsigned set = 0;
    for (int i = 0; i < MODULE_COUNT; i++)
        if (states[i].table || states[i].failure.status)
            set |= MODULE_BIT(i);
    return set;
}

unsigned modules_take_missing(void) {
    return atomic_exchange(&missing, 0);
}
