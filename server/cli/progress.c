#include "server/cli/progress.h"

#include <math.h>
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
    double share =
        progress->total == 1 ? progress->fraction : (double)progress->done / (double)progress->total;
    memset(cells, '#', (size_t)(BAR_CELLS * share));
    if (progress->total == 1)
        fprintf(stderr, "[%s] %.0f%%", cells, 100 * share);
    else
        fprintf(stderr, "[%s] %zu/%zu", cells, progress->done, progress->total);
    if (progress->failed)
        fprintf(stderr, ", %zu failed", progress->failed);
    if (share > 0) {
        long left = lround((clock_seconds() - progress->start) * (1 - share) / share);
        fprintf(stderr, ", %ld:%02ld left", left / 60, left % 60);
    }
}

static void erase_bar(const struct progress *progress) {
    if (progress->bar)
        fputs("\r\033[K", stderr);
}

void print_plain(const char *text, FILE *out) {
    for (const unsigned char *at = (const unsigned char *)text; *at; at++) {
        bool high_control = at[0] == 0xC2 && at[1] >= 0x80 && at[1] < 0xA0;
        at += high_control;
        fputc(high_control || *at < ' ' || *at == 0x7F ? '?' : *at, out);
    }
}

static void print_line(const char *path, const char *label, const char *text, const struct problem *place) {
    fputs("porthole: ", stderr);
    print_plain(path, stderr);
    if (place->line && !*place->pointer)
        fprintf(stderr, ":%d:%d", place->line, place->column);
    fprintf(stderr, ": %s", label);
    print_plain(text, stderr);
    if (*place->pointer) {
        fputs(" (at ", stderr);
        print_plain(place->pointer, stderr);
        if (place->line)
            fprintf(stderr, ", line %d", place->line);
        fputc(')', stderr);
    }
    fputc('\n', stderr);
}

void print_problem(const char *path, const struct problem *problem) {
    print_line(path, "", problem->detail, problem);
}

void progress_begin(struct progress *progress, size_t total, bool quiet) {
    const char *terminal = getenv("TERM");
    *progress = (struct progress){
        .total = total,
        .start = clock_seconds(),
        .terminal = !quiet && isatty(STDERR_FILENO) && !(terminal && strcmp(terminal, "dumb") == 0),
        .quiet = quiet,
    };
    progress->bar = progress->terminal && total > 1;
    pthread_mutex_init(&progress->lock, NULL);
    draw_bar(progress);
}

void progress_within(struct progress *progress, double fraction) {
    pthread_mutex_lock(&progress->lock);
    progress->fraction = fmin(fmax(fraction, 0), 1);
    progress->bar |= progress->terminal && fraction > 0 && clock_seconds() - progress->start > 0.5;
    erase_bar(progress);
    draw_bar(progress);
    pthread_mutex_unlock(&progress->lock);
}

void progress_step(struct progress *progress, const char *path, const struct warnings *warnings,
                   const struct problem *problem) {
    pthread_mutex_lock(&progress->lock);
    erase_bar(progress);
    for (unsigned i = 0; i < warnings->count && !progress->quiet; i++)
        print_line(path, "warning: ", warnings->text[i], &(struct problem){0});
    if (problem->status)
        print_problem(path, problem);
    progress->done++;
    progress->failed += problem->status != 0;
    draw_bar(progress);
    pthread_mutex_unlock(&progress->lock);
}

void progress_end(struct progress *progress) {
    erase_bar(progress);
    if (progress->total > 1 && (progress->bar || (progress->failed && !progress->quiet)))
        fprintf(stderr, "porthole: drew %zu of %zu in %.1f s\n", progress->done - progress->failed,
                progress->total, clock_seconds() - progress->start);
    pthread_mutex_destroy(&progress->lock);
}
