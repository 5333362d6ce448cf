#include "server/cli/output_name.h"

#include <strings.h>

#include "server/cli/files.h"

static const struct ending {
    const char *ending, *word;
    enum picture_format format;
} endings[] = {
    {"png", "png", FORMAT_PNG},    {"apng", "png", FORMAT_PNG},   {"jpg", "jpeg", FORMAT_JPEG},
    {"jpeg", "jpeg", FORMAT_JPEG}, {"webp", "webp", FORMAT_WEBP}, {"npy", "npy", FORMAT_NPY},
    {"mp4", "mp4", FORMAT_MP4},
};

static const char *const foreign_endings[] = {"avi",  "avif", "bmp", "exr", "gif", "glb",  "gltf", "hdr",
                                              "heic", "json", "jxl", "mkv", "mov", "npz",  "obj",  "pdf",
                                              "stl",  "svg",  "tar", "tga", "tif", "tiff", "webm"};

static const struct ending *find(const char *path) {
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        if (strcasecmp(path_ending(path), endings[i].ending) == 0)
            return &endings[i];
    return NULL;
}

static bool is_foreign(const char *path) {
    for (size_t i = 0; i < COUNT_OF(foreign_endings); i++)
        if (strcasecmp(path_ending(path), foreign_endings[i]) == 0)
            return true;
    return false;
}

static bool is_zip(const char *path) {
    return strcasecmp(path_ending(path), "zip") == 0;
}

const char *output_name_format(const char *path) {
    return find(path) ? find(path)->word : NULL;
}

bool output_name_is_known(const char *path) {
    return find(path) || is_zip(path) || is_foreign(path);
}

bool output_name_check(const char *path, struct problem *problem) {
    return !is_foreign(path) ||
           problem_set(problem, 400, "cannot write .%s; use .png, .jpg, .webp, .mp4, .npy or .zip",
                       path_ending(path));
}

bool output_name_fits(const char *path, const struct scene_output *output, struct problem *problem) {
    bool zipped = output->pass_count || output->view_count;
    const struct ending *promised = find(path), *actual = endings;
    while (actual->format != output->format)
        actual++;
    if (zipped && promised)
        return problem_set(
            problem, 400, "with views, an orbit or passes the output is a ZIP archive; name it .zip, not .%s",
            path_ending(path));
    if (!zipped && is_zip(path))
        return problem_set(problem, 400,
                           "without views, an orbit or passes the output is no ZIP archive; name it .%s",
                           actual->ending);
    return !promised || promised->format == output->format ||
           problem_set(problem, 400, "the format is %s; name the output .%s, not .%s", actual->word,
                       actual->ending, path_ending(path));
}
