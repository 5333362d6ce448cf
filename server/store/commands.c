#include "server/store/commands.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>

#include "protocol/limits.h"
#include "server/store/maintenance.h"
#include "server/util/flags.h"

#define STORE_FORMS "A STORE is a data folder, an SQLite file, or postgresql://USER@HOST/DATABASE.\n"

static struct store *open_named(const char *name, bool must_exist, struct problem *problem) {
    struct store_options options = {.must_exist = must_exist};
    char url[PATH_MAX + sizeof "sqlite:"];
    struct stat status;
    if (stat(name, &status) == 0 && S_ISREG(status.st_mode)) {
        snprintf(url, sizeof url, "sqlite:%s", name);
        options.url = url;
    } else if (strstr(name, "://") || strncmp(name, "sqlite:", strlen("sqlite:")) == 0) {
        options.url = name;
    } else {
        options.data_dir = name;
    }
    return store_open(&options, problem);
}

static int report_failure(const char *command, const char *where, const struct problem *problem) {
    fprintf(stderr, "porthole %s: %s%s\n", command, where, problem->detail);
    return EXIT_FAILURE;
}

static const char *plural(size_t count) {
    return count == 1 ? "" : "s";
}

static void print_assets(const struct store_tally *tally) {
    printf("%zu asset%s (%.1f MiB).\n", tally->assets, plural(tally->assets),
           (double)tally->asset_bytes / (double)MIB);
}

struct migrate_settings {
    const char *from, *to;
};

static const struct flag migrate_flags[] = {
    {"from", "STORE", "the store to read; it is left as it is", .kind = FLAG_TEXT,
     .offset = offsetof(struct migrate_settings, from)},
    {"to", "STORE", "the store to fill; it must be new or empty", .kind = FLAG_TEXT,
     .offset = offsetof(struct migrate_settings, to)},
};

static const struct syntax migrate_syntax = {
    .command = "migrate",
    .description =
        "Copies every scene and asset, and the key that signs links, to another store. It copies\n"
        "all or nothing. Stop the servers of both stores first: later writes are not copied.\n" STORE_FORMS,
    .examples = "  porthole migrate --from ~/.local/share/porthole --to postgresql://porthole@db/porthole\n"
                "  porthole migrate --from postgresql://porthole@db/porthole --to ./copy\n",
    .flags = migrate_flags,
    .flag_count = COUNT_OF(migrate_flags),
};

int migrate_command(int argc, char **argv) {
    struct migrate_settings settings = {0};
    flags_parse(&migrate_syntax, argc, argv, &settings);
    if (!settings.from || !settings.to)
        flags_fail(&migrate_syntax, "both --from and --to are needed");

    struct problem problem = {0};
    struct store_tally copied = {0};
    struct store *from = open_named(settings.from, true, &problem);
    struct store *to = from ? open_named(settings.to, false, &problem) : NULL;
    const char *where = !from ? "--from: " : !to ? "--to: " : "nothing was copied: ";
    bool ok = to && store_copy(from, to, &copied, &problem);
    store_close(to);
    store_close(from);
    if (!ok)
        return report_failure("migrate", where, &problem);
    printf("Copied %zu scene%s and ", copied.scenes, plural(copied.scenes));
    print_assets(&copied);
    return EXIT_SUCCESS;
}

struct prune_settings {
    double hours;
    bool dry_run;
};

static const struct flag prune_flags[] = {
    {"older-than", "HOURS", "spare the assets that were sent more recently (24)", .kind = FLAG_NUMBER,
     .offset = offsetof(struct prune_settings, hours), .max = 1e6},
    {"dry-run", NULL, "count them, and delete nothing", .kind = FLAG_SWITCH,
     .offset = offsetof(struct prune_settings, dry_run)},
};

static const struct syntax prune_syntax = {
    .command = "prune",
    .operands = "STORE",
    .description =
        "Deletes the assets that no stored scene uses, even those that clients still name in requests\n"
        "to /v1/render. Servers may keep running.\n" STORE_FORMS,
    .examples = "  porthole prune --dry-run ~/.local/share/porthole\n"
                "  porthole prune --older-than 168 postgresql://porthole@db/porthole\n",
    .flags = prune_flags,
    .flag_count = COUNT_OF(prune_flags),
};

int prune_command(int argc, char **argv) {
    struct prune_settings settings = {.hours = 24};
    if (flags_parse(&prune_syntax, argc, argv, &settings) != 1)
        flags_fail(&prune_syntax, "name one store");

    struct problem problem = {0};
    struct store_tally pruned = {0};
    int64_t cutoff = time(NULL) - (int64_t)(settings.hours * 3600);
    struct store *store = open_named(argv[0], true, &problem);
    bool ok = store && store_prune(store, cutoff, settings.dry_run, &pruned, &problem);
    store_close(store);
    if (!ok)
        return report_failure("prune", "", &problem);
    fputs(settings.dry_run ? "Would delete " : "Deleted ", stdout);
    print_assets(&pruned);
    return EXIT_SUCCESS;
}
