/* Run by the build. Prints the table of tables.h that its argument names, as raw bytes. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "renderer/cpu/kernel/capture.h"
#include "renderer/plan/prefilter.h"

static uint32_t table[ATLAS_WIDTH * ATLAS_HEIGHT + TEXELS_PADDING];

static bool fill_atlas(uint64_t sky) {
    static float pixels[ATLAS_HEIGHT * ATLAS_HEIGHT * 4];
    for (int row = 0; row < ATLAS_HEIGHT; row++)
        capture_row(&(struct bindings){.background_features = sky}, ATLAS_HEIGHT, row, pixels);
    return prefilter_sky(pixels, ATLAS_HEIGHT, &(struct texels){.data = table});
}

int main(int argc, char **argv) {
    size_t count = COUNT_OF(table);
    if (argc != 2)
        return EXIT_FAILURE;
    if (strcmp(argv[1], "albedo") == 0) {
        prefilter_albedo(table);
        count = ALBEDO_SIDE * ALBEDO_SIDE + TEXELS_PADDING;
    } else if (!fill_atlas(strcmp(argv[1], "studio") == 0 ? FEATURE(STUDIO) : FEATURE(DAYLIGHT))) {
        return EXIT_FAILURE;
    }
    return fwrite(table, sizeof *table, count, stdout) == count && fflush(stdout) == 0 ? EXIT_SUCCESS
                                                                                       : EXIT_FAILURE;
}
