/* A slicer's print settings: JSON from Bambu Studio and Orca, and lines of "; key = value" from PrusaSlicer.
 * Only a few values are wanted, and they are picked out of the text. */
#include <math.h>

#include "renderer/import/3mf/project.h"
#include "renderer/import/scanner.h"

/* Slicers write less than a hundredth of this. */
#define MOST_SETTINGS_BYTES ((size_t)16 << 20)

/* What follows the first `key`, up to any of the characters in `ends`. */
static struct span value_of(struct span text, const char *key, const char *ends) {
    const uint8_t *found = text.size ? memmem(text.data, text.size, key, strlen(key)) : NULL;
    struct span value = {found ? found + strlen(key) : text.data, 0};
    while (found && value.data + value.size < text.data + text.size && !strchr(ends, value.data[value.size]))
        value.size++;
    return value;
}

static struct span scan_field(struct span *list, uint8_t separator) {
    const uint8_t *end = memchr(list->data, separator, list->size);
    struct span field = {list->data, end ? (size_t)(end - list->data) : list->size};
    size_t taken = field.size + (end != NULL);
    *list = (struct span){list->data + taken, list->size - taken};
    return field;
}

/* A field without a colour leaves its filament as it is. */
static void read_colors(struct project *project, struct span list, uint8_t separator) {
    for (size_t i = 0; list.size && i < PROJECT_MOST_FILAMENTS; i++) {
        if (!threemf_parse_color(value_of(scan_field(&list, separator), "#", "\" \r\n"),
                                 project->filaments[i]))
            continue;
        project->filaments[i][3] = 255;
        project->filament_count = i < project->filament_count ? project->filament_count : i + 1;
    }
}

/* Its corners, as "0x0,250x0,250x210,0x210". */
static void read_bed(struct project *project, struct span corners) {
    for (bool first = true; corners.size; first = false) {
        struct span y = scan_field(&corners, ','), x = scan_field(&y, 'x');
        double point[2];
        if (!scan_number(&x, &point[0]) || !scan_number(&y, &point[1]))
            return;
        for (int axis = 0; axis < 2; axis++) {
            project->bed[axis] = first ? point[axis] : fmin(project->bed[axis], point[axis]);
            project->bed[2 + axis] = first ? point[axis] : fmax(project->bed[2 + axis], point[axis]);
        }
    }
}

static struct span read_part(struct package *package, const char *path) {
    uint32_t part = package_find(package, path);
    struct span text = {0};
    if (part != PACKAGE_NO_PART && package->parts.entries[part].bytes.size <= MOST_SETTINGS_BYTES)
        package_read(package, part, &text);
    return text;
}

/* Codes of the types 0 and 2 change the filament. PrusaSlicer writes a root for each bed, which is no XML. */
static void warn_of_layer_codes(struct threemf_document *document, const char *path) {
    struct span text = read_part(&document->package, path);
    if (value_of(text, " type=\"0", ">").size || value_of(text, " type=\"2", ">").size)
        threemf_warn(document, "changes of filament between layers are not shown");
}

bool project_read_settings(struct project *project) {
    struct package *package = &project->document->package;
    warn_of_layer_codes(project->document, "Metadata/custom_gcode_per_layer.xml");
    warn_of_layer_codes(project->document, "Metadata/Prusa_Slicer_custom_gcode_per_print_z.xml");
    struct span text = read_part(package, "Metadata/project_settings.config");
    read_colors(project, value_of(text, "\"filament_colour\"", "]"), ',');
    if (project->filament_count)
        return !package->import->failed;
    text = read_part(package, "Metadata/Slic3r_PE.config");
    text = text.size ? text : read_part(package, "Metadata/SuperSlicer.config");
    read_colors(project, value_of(text, "; filament_colour =", "\r\n"), ';');
    read_colors(project, value_of(text, "; extruder_colour =", "\r\n"), ';'); /* which it shows, where set */
    read_bed(project, value_of(text, "; bed_shape =", "\r\n"));
    return !package->import->failed;
}
