#include "server/cli/info_text.h"

#include "protocol/json/json.h"
#include "server/cli/progress.h"

enum { LINES_IN_LIST = 40 };

/* A list's label stands beside its first line. */
struct list {
    const char *label;
    size_t lines;
};

static bool begin_line(struct list *list) {
    if (list->lines++ >= LINES_IN_LIST)
        return false;
    printf("  %-11s", list->lines == 1 ? list->label : "");
    return true;
}

static void end_list(const struct list *list) {
    if (list->lines > LINES_IN_LIST)
        printf("  %-11sand %zu more; --json lists them\n", "", list->lines - LINES_IN_LIST);
}

static double number(const cJSON *object, const char *key) {
    return cJSON_GetNumberValue(json_get(object, key));
}

static void print_text(const cJSON *value, const char *otherwise) {
    const char *text = cJSON_GetStringValue(value);
    print_plain(text && *text ? text : otherwise, stdout);
}

static void print_name(const cJSON *entry) {
    print_text(entry, "(no name)");
}

static void print_plate(const cJSON *entry) {
    printf("%.0f", cJSON_GetNumberValue(entry));
}

static void print_clip(const cJSON *entry) {
    print_name(json_get(entry, "name"));
    printf(", %.3g s", number(entry, "seconds"));
}

static void print_material(const cJSON *entry) {
    print_name(json_get(entry, "name"));
    fputs(", ", stdout);
    print_text(json_get(entry, "color"), "no colour");
    fputs(cJSON_IsTrue(json_get(entry, "textured")) ? ", textured" : "", stdout);
}

static void print_list(const char *label, const cJSON *entries, void (*print)(const cJSON *entry)) {
    struct list list = {label, 0};
    const cJSON *entry;
    cJSON_ArrayForEach(entry, entries) {
        if (begin_line(&list)) {
            print(entry);
            putchar('\n');
        }
    }
    end_list(&list);
}

static void print_parts(struct list *list, const cJSON *parts, int depth) {
    const cJSON *part;
    cJSON_ArrayForEach(part, parts) {
        if (begin_line(list)) {
            printf("%*s", 2 * depth, "");
            print_name(json_get(part, "name"));
            printf(" (#%.0f, %.0f triangles%s)\n", number(part, "index"), number(part, "triangles"),
                   json_get(part, "hidden") ? ", hidden" : "");
        }
        print_parts(list, json_get(part, "children"), depth + 1);
    }
}

static void print_size(const cJSON *description) {
    const cJSON *bounds = json_get(description, "bounds"),
                *millimetres = json_get(description, "millimetres");
    printf("  %-11s", "size");
    for (int axis = 0; axis < 3; axis++) {
        double side = cJSON_IsArray(millimetres)
                          ? cJSON_GetNumberValue(cJSON_GetArrayItem(millimetres, axis))
                          : cJSON_GetNumberValue(cJSON_GetArrayItem(json_get(bounds, "max"), axis)) -
                                cJSON_GetNumberValue(cJSON_GetArrayItem(json_get(bounds, "min"), axis));
        printf("%s%g", axis ? " x " : "", side);
    }
    printf("%s\n  %-11s", cJSON_IsArray(millimetres) ? " mm" : "", "unit");
    print_text(json_get(description, "unit"), "not stated");
    printf("\n  %-11s", "up");
    print_text(json_get(description, "up"), "y");
    printf("\n  %-11s%.0f\n", "triangles", number(description, "triangles"));
}

static void print_model(const cJSON *description) {
    print_size(description);
    struct list parts = {"parts", 0};
    print_parts(&parts, json_get(description, "parts"), 0);
    end_list(&parts);
    print_list("materials", json_get(description, "materials"), print_material);
    print_list("clips", json_get(description, "animations"), print_clip);
    print_list("variants", json_get(description, "variants"), print_name);
    print_list("cameras", json_get(description, "cameras"), print_name);
    const cJSON *plates = json_get(description, "plates"), *scenes = json_get(description, "scenes");
    print_list("plates", plates, print_plate);
    if (!cJSON_GetArraySize(plates) && cJSON_GetArraySize(scenes) > 1)
        print_list("scenes", scenes, print_name);
}

void info_text_print(const char *path, const cJSON *description) {
    print_plain(path, stdout);
    printf("\n  %-11s", "format");
    print_text(json_get(description, "format"), "");
    printf(", %.0f bytes\n", number(description, "bytes"));
    if (json_get(description, "bounds"))
        print_model(description);
    else
        printf("  %-11s%.0f x %.0f pixels%s\n", "size", number(description, "width"),
               number(description, "height"), cJSON_IsTrue(json_get(description, "hdr")) ? ", HDR" : "");
    print_list("files", json_get(description, "files"), print_name);
    print_list("warnings", json_get(description, "warnings"), print_name);
}
