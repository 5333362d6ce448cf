#include "server/cli/progress.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "protocol/util/clock.h"

enum { BAR_CELLS = 30 };

static void draw_bar(const struct progress *progress) {
    if (!progress->bar)
        return;
    char cells[BAR_CELLS + 1] = "";
    memset(cells, '.', BAR_CELLS);
    memset(cells, '#', BAR_CELLS * progress->done / progress->total);
    fprintf(stderr, "[%s] %zu/%zu", cells, progress->done, progress->total);
    if (progress->failed)
        fprintf(stderr, ", %zu failed", progress->failed);
    if (progress->done) {
        double each = (clock_seconds() - progress->start) / (double)progress->done;
        long left = (long)(each * (double)(progress->total - progress->done) + 0.5);
        fprintf(stderr, ", %ld:%02ld left", left / 60, left % 60);
    }
}

static void erase_bar(const struct progress *progress) {
    if (progress->bar)
        fputs("\r\033[K", stderr);
}

/* File names and messages quote strangers' files, which must not drive the terminal. */
static void print_plain(const char *text) {
    for (const unsigned char *at = (const unsigned char *)text; *at; at++) {
        bool high_control = at[0] == 0xC2 && at[1] >= 0x80 && at[1] < 0xA0;
        at += high_control;
        fputc(high_control || *at < ' ' || *at == 0x7F ? '?' : *at, stderr);
    }
}

static void print_line(const char *path, const char *label, const char *text, const struct problem *place) {
    fputs("porthole: ", stderr);
    print_plain(path);
    if (place->line && !*place->pointer)
        fprintf(stderr, ":%d:%d", place->line, place->column);
    fprintf(stderr, ": %s", label);
    print_plain(text);
    if (*place->pointer) {
        fputs(" (at ", stderr);
        print_plain(place->pointer);
        if (place->line)
            fprintf(stderr, ", line %d", place->line);
        fputc(')', stderr);
    }
    fputc('\n', stderr);
}

void progress_begin(struct progress *progress, size_t total, bool quiet) {
    const char *terminal = getenv("TERM");
    *progress = (struct progress){
        .total = total,
        .start = clock_seconds(),
        .bar = total > 1 && !quiet && isatty(STDERR_FILENO) && !(terminal && strcmp(terminal, "dumb") == 0),
        .quiet = quiet,
    };
    pthread_mutex_init(&progress->lock, NULL);
    draw_bar(progress);
}

void progress_step(struct progress *progress, const char *path, const struct warnings *warnings,
                   const struct problem *problem) {
    pthread_mutex_lock(&progress->lock);
    erase_bar(progress);
    for (unsigned i = 0; i < warnings->count && !progress->quiet; i++)
        print_line(path, "warning: ", warnings->text[i], &(struct problem){0});
    if (problem->status)
        print_line(path, "", problem->detail, problem);
    progress->done++;
    progress->failed += problem->status != 0;
    draw_bar(progress);
    pthread_mutex_unlock(&progress->lock);
}

void progress_end(struct progress *progress) {
    erase_bar(progress);
    if (progress->bar || (progress->total > 1 && progress->failed && !progress->quiet))
        fprintf(stderr, "porthole: drew %zu of %zu in %.1f s\n", progress->done - progress->failed,
                progress->total, clock_seconds() - progress->start);
    pthread_mutex_destroy(&progress->lock);
}
