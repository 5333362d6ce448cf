#include "server/cli/files.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "server/cli/limits.h"

/* A smaller file is read, and so known to renderers by its content, whatever its path. */
#define SMALLEST_MAPPED (16 * MIB)

static bool too_large(struct problem *problem) {
    return problem_set(problem, 413, "larger than the limit of %zu MiB", LIMIT_INPUT_BYTES / MIB);
}

static bool read_stream(int fd, struct arena *arena, struct span *bytes, struct problem *problem) {
    struct buffer text = {.ceiling = LIMIT_INPUT_BYTES};
    uint8_t block[64 << 10];
    ssize_t count;
    while ((count = TEMP_FAILURE_RETRY(read(fd, block, sizeof block))) > 0 &&
           buffer_append(&text, block, (size_t)count))
        continue;
    bool whole = count == 0 || (count > 0 ? too_large(problem) : problem_set(problem, 400, "%m"));
    *bytes = (struct span){whole ? arena_copy(arena, text.data, text.size) : NULL, text.size};
    buffer_destroy(&text);
    return whole && (bytes->data || problem_out_of_memory(problem));
}

static bool read_open(int fd, struct arena *arena, struct span *bytes, struct problem *problem) {
    struct stat status;
    if (fstat(fd, &status) != 0 || !S_ISREG(status.st_mode))
        return read_stream(fd, arena, bytes, problem);
    size_t size = (size_t)status.st_size;
    if (size > LIMIT_INPUT_BYTES)
        return too_large(problem);
    uint8_t *data = arena_alloc(arena, size, 1);
    if (!data)
        return problem_out_of_memory(problem);
    *bytes = (struct span){data, 0};
    ssize_t count = 1;
    while (bytes->size < size &&
           (count = TEMP_FAILURE_RETRY(read(fd, data + bytes->size, size - bytes->size))) > 0)
        bytes->size += (size_t)count;
    return count >= 0 || problem_set(problem, 400, "%m");
}

bool files_read(const char *path, struct arena *arena, struct span *bytes, struct problem *problem) {
    if (strcmp(path, "-") == 0)
        return read_open(STDIN_FILENO, arena, bytes, problem);
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return problem_set(problem, 404, "%m");
    bool whole = read_open(fd, arena, bytes, problem);
    close(fd);
    return whole;
}

struct blob *files_map(const char *path) {
    struct stat status;
    if (strcmp(path, "-") == 0 || stat(path, &status) != 0 || (size_t)status.st_size < SMALLEST_MAPPED ||
        (size_t)status.st_size > LIMIT_INPUT_BYTES)
        return NULL;
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    return fd < 0 ? NULL : blob_of_file(fd);
}

static bool write_all(int fd, struct span bytes) {
    for (size_t done = 0; done < bytes.size;) {
        ssize_t count = TEMP_FAILURE_RETRY(write(fd, bytes.data + done, bytes.size - done));
        if (count < 0)
            return false;
        done += (size_t)count;
    }
    return true;
}

static bool write_in_place(const char *path, struct span bytes) {
    int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    if (fd < 0)
        return false;
    bool written = write_all(fd, bytes);
    return close(fd) == 0 && written;
}

/* A folder that cannot be made shows when the file in it cannot be. */
static void make_parents(char *path) {
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = 0;
        mkdir(path, 0777);
        *slash = '/';
    }
}

static bool replace(const char *path, struct span bytes) {
    char draft[PATH_MAX + 32];
    snprintf(draft, sizeof draft, "%.*s.porthole-%d", (int)(path_name(path) - path), path, (int)gettid());
    make_parents(draft);
    if (write_in_place(draft, bytes) && rename(draft, path) == 0)
        return true;
    int error = errno;
    unlink(draft);
    errno = error;
    return false;
}

bool files_write(const char *path, struct span bytes, struct problem *problem) {
    if (strcmp(path, "-") == 0)
        return write_all(STDOUT_FILENO, bytes) ||
               problem_set(problem, 500, "cannot write to standard output: %m");
    struct stat status;
    bool special = lstat(path, &status) == 0 && !S_ISREG(status.st_mode);
    return (special ? write_in_place : replace)(path, bytes) ||
           problem_set(problem, 500, "cannot write %s: %m", path);
}

bool files_is_folder(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

bool files_is_regular(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

bool files_are_same(const char *a, const char *b) {
    struct stat first, second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

struct walk {
    char path[PATH_MAX];
    size_t root_length;
    bool (*visit)(void *context, const char *path);
    void *context;
};

/* `path` is `length` long and ends with a slash. */
static bool walk_folder(struct walk *walk, size_t length, int depth) {
    struct dirent **entries = NULL;
    int count = scandir(walk->path, &entries, NULL, alphasort);
    bool going = true;
    for (int i = 0; i < count; i++) {
        size_t end = length + strlen(entries[i]->d_name);
        struct stat status;
        if (going && entries[i]->d_name[0] != '.' && end + 2 < sizeof walk->path) {
            memcpy(walk->path + length, entries[i]->d_name, end - length + 1);
            if (files_is_regular(walk->path)) {
                going = walk->visit(walk->context, walk->path + walk->root_length);
            } else if (depth > 0 && lstat(walk->path, &status) == 0 && S_ISDIR(status.st_mode)) {
                memcpy(walk->path + end, "/", 2);
                going = walk_folder(walk, end + 1, depth - 1);
            }
        }
        free(entries[i]);
    }
    free(entries);
    return going;
}

void files_walk(const char *folder, int depth, bool (*visit)(void *context, const char *path),
                void *context) {
    struct walk walk = {.visit = visit, .context = context};
    walk.root_length = (size_t)snprintf(walk.path, sizeof walk.path, "%s/", folder);
    if (walk.root_length < sizeof walk.path)
        walk_folder(&walk, walk.root_length, depth);
}

const char *path_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

const char *path_ending(const char *path) {
    const char *name = path_name(path);
    const char *dot = strrchr(name, '.');
    return dot && dot != name ? dot + 1 : name + strlen(name);
}
