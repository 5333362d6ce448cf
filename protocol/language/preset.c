/* The built-in presets. Each is a file of protocol/presets/, which both programs carry inside them. */
#include "protocol/language/grammar.h"

#include <string.h>

#define EMBED_PRESET(name)                                                                                   \
    __asm__(".pushsection .rodata\n"                                                                         \
            "preset_" #name ":\n"                                                                            \
            ".incbin \"protocol/presets/" #name ".json\"\n"                                                  \
            ".byte 0\n"                                                                                      \
            ".popsection");                                                                                  \
    extern const char preset_##name[] __attribute__((visibility("hidden")))

EMBED_PRESET(product);
EMBED_PRESET(print);
EMBED_PRESET(cad);

static const char *const names[] = {"product", "print", "cad", NULL};
static const char *const texts[] = {preset_product, preset_print, preset_cad};

static bool read_preset(struct reader *reader, const struct type *type, const cJSON *json, struct slot slot) {
    int word = 0;
    if (!read_plain(reader, type, json, SLOT(word)))
        return false;
    slot_store(slot, (const void *)&names[word], sizeof names[word]);
    return true;
}

const struct type type_preset = {TYPE_WORD, .words = names, .read = read_preset};

const cJSON *preset_parse(const char *name, struct arena *arena, struct problem *problem) {
    const char *text = texts[type_word(&type_preset, name)];
    return json_parse_in(arena, (struct span){(const uint8_t *)text, strlen(text)}, problem);
}
