#include "server/cli/settings.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "protocol/limits.h"
#include "protocol/util/buffer.h"
#include "server/http/listener.h"

#define FIELD(kind_, member) .kind = (kind_), .offset = offsetof(struct settings, member)
#define DAY (24 * 3600)

static const struct flag flags[] = {
    {"host", "ADDRESS", "listen here (127.0.0.1); beyond loopback, needs --token or --no-auth",
     FIELD(FLAG_TEXT, host)},
    {"port", "N", "listen on this port (8080); 0 picks a free one", FIELD(FLAG_INTEGER, port), .min = 0,
     .max = 65535},
    {"data", "DIR", "keep scenes and assets here (~/.local/share/porthole)", FIELD(FLAG_TEXT, data)},
    {"store", "URL", "keep them in postgresql://... or sqlite:PATH instead", FIELD(FLAG_TEXT, store)},
    {"asset-cache", "BYTES", "with PostgreSQL, disk for copies of assets (4G)",
     FIELD(FLAG_BYTES, asset_cache), .min = 1, .max = 1024.0 * 1024 * GIB},
    {"examples", NULL, "add the example scenes that the store lacks", FIELD(FLAG_SWITCH, examples)},
    {"workers", "N", "jobs drawn at once (one a core, and at least two)", FIELD(FLAG_INTEGER, workers),
     .min = 1, .max = 256},
    {"cache", "BYTES", "memory for the models that renderers keep (a quarter of it)",
     FIELD(FLAG_BYTES, cache), .min = MIB, .max = 1024.0 * GIB},
    {"device", "auto|cpu|gl|N,...", "what draws (auto); 'porthole devices' lists them",
     FIELD(FLAG_TEXT, device)},
    {"token", "TOKEN", "require 'Authorization: Bearer TOKEN' of every caller", FIELD(FLAG_TEXT, token)},
    {"no-auth", NULL, "let anyone in who can reach the address", FIELD(FLAG_SWITCH, no_auth)},
    {"allow-origin", "ORIGIN", "let pages of this origin call the API; repeatable; * for all",
     FIELD(FLAG_LIST, origins)},
    {"allow-shaders", NULL, "run the fragment shaders that scenes bring", FIELD(FLAG_SWITCH, allow_shaders)},
    {"no-h264", NULL, "send live views as JPEG only", FIELD(FLAG_SWITCH, no_h264)},
    {"timeout", "SECONDS", "time for one job (30)", FIELD(FLAG_NUMBER, timeout), .min = 0.01, .max = DAY},
    {"queue", "N", "jobs that may wait before callers get 503 (256)", FIELD(FLAG_INTEGER, queue), .min = 1,
     .max = 65536},
    {"max-upload", "BYTES", "largest request body (256M)", FIELD(FLAG_BYTES, max_upload), .min = 1,
     .max = 16 * GIB},
    {"read-timeout", "SECONDS", "how long a client may keep a request waiting (10)",
     FIELD(FLAG_NUMBER, read_timeout), .min = 0.1, .max = DAY},
    {"drain-delay", "SECONDS", "after SIGTERM, fail /readyz but serve on for this long (0)",
     FIELD(FLAG_NUMBER, drain_delay), .min = 0, .max = DAY},
    {"behind-proxy", NULL, "tell clients apart by the last X-Forwarded-For",
     FIELD(FLAG_SWITCH, behind_proxy)},
    {"log", "text|json", "format of the log on standard error (text)", FIELD(FLAG_CHOICE, log_format)},
};

static const struct syntax syntax = {
    .command = "serve",
    .description = "Runs the service: pictures over HTTP, and live views in a browser.\n",
    .examples = "  porthole serve --examples\n"
                "  PORTHOLE_TOKEN=secret porthole serve --host 0.0.0.0 --log json\n",
    .flags = flags,
    .flag_count = COUNT_OF(flags),
    .variables = true,
};

static const char *default_data_folder(void) {
    static char path[PATH_MAX];
    const char *data_home = getenv("XDG_DATA_HOME"), *home = getenv("HOME");
    if (data_home && data_home[0] == '/')
        snprintf(path, sizeof path, "%s/porthole", data_home);
    else if (home && home[0])
        snprintf(path, sizeof path, "%s/.local/share/porthole", home);
    else
        flags_fail(&syntax, "neither XDG_DATA_HOME nor HOME is set; name a folder with --data");
    return path;
}

static void check_origin(const char *origin) {
    const char *host = strstr(origin, "://");
    const char *path = host ? strchr(host + 3, '/') : NULL;
    if (strcmp(origin, "*") != 0 && strcmp(origin, "null") != 0 && (!host || !host[3] || (path && path[1])))
        flags_fail(&syntax, "--allow-origin: expected an origin such as https://example.com, not '%s'",
                   origin);
}

static void check_access(const struct settings *settings) {
    if (settings->token && settings->no_auth)
        flags_fail(&syntax, "--token and --no-auth contradict each other");
    if (!settings->token && !settings->no_auth && !host_is_local(settings->host))
        flags_fail(&syntax, "other machines can reach %s; add --token TOKEN, or --no-auth to let them all in",
                   settings->host);
    for (size_t i = 0; i < settings->origins.count; i++)
        check_origin(settings->origins.items[i]);
}

void settings_parse(struct settings *settings, int argc, char **argv) {
    *settings = (struct settings){
        .host = "127.0.0.1",
        .port = 8080,
        .device = "auto",
        .timeout = LIMIT_JOB_SECONDS,
        .queue = LIMIT_QUEUED_JOBS,
        .max_upload = LIMIT_UPLOAD_BYTES,
        .read_timeout = LIMIT_READ_SECONDS,
    };
    flags_parse(&syntax, argc, argv, settings);
    check_access(settings);
    if (!settings->data)
        settings->data = default_data_folder();
}
