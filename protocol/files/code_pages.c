/* Conversions go through wide characters, which spares the C library a second step. */
#include "protocol/files/code_pages.h"

#include <iconv.h>
#include <limits.h>
#include <pthread.h>
#include <string.h>
#include <wchar.h>

#include "protocol/util/text.h"

enum page {
    UTF_8,
    LATIN_1,
    DOS_US,
    WESTERN,
    DOS_WESTERN,
    CYRILLIC,
    DOS_CYRILLIC,
    JAPANESE,
    CHINESE,
    KOREAN,
    PAGE_COUNT
};

static const char *const page_names[PAGE_COUNT] = {"UTF-8",  "ISO-8859-1", "IBM437", "CP1252", "IBM850",
                                                   "CP1251", "IBM866",     "CP932",  "GBK",    "UHC"};

static const struct {
    enum page text, zip;
} locales[] = {{JAPANESE, JAPANESE},     {CHINESE, CHINESE}, {CYRILLIC, DOS_CYRILLIC},
               {DOS_CYRILLIC, CYRILLIC}, {KOREAN, KOREAN},   {WESTERN, DOS_WESTERN},
               {WESTERN, WESTERN}};

static iconv_t decoders[PAGE_COUNT], encoders[PAGE_COUNT];
static pthread_mutex_t converters_lock = PTHREAD_MUTEX_INITIALIZER;

static void open_converters(void) {
    for (size_t page = 0; page < PAGE_COUNT; page++) {
        decoders[page] = iconv_open("WCHAR_T", page_names[page]);
        encoders[page] = iconv_open(page_names[page], "WCHAR_T");
    }
}

void code_pages_load(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, open_converters);
}

/* The size of the result, or 0 if there is none. */
static size_t convert(iconv_t converter, const void *in, size_t size, void *out, size_t capacity) {
    if ((intptr_t)converter == -1)
        return 0;
    char *from = (char *)in, *to = out;
    size_t room = capacity;
    pthread_mutex_lock(&converters_lock);
    bool exact = iconv(converter, &from, &size, &to, &room) == 0;
    pthread_mutex_unlock(&converters_lock);
    return exact ? capacity - room : 0;
}

/* What `text` becomes when it is written in one code page and read in another. */
static bool misread(const char *text, enum page written, enum page read, char out[PATH_MAX]) {
    wchar_t wide[PATH_MAX];
    size_t size = convert(decoders[UTF_8], text, strlen(text), wide, sizeof wide);
    size = convert(encoders[written], wide, size, out, PATH_MAX);
    size = convert(decoders[read], out, size, wide, sizeof wide);
    size = convert(encoders[UTF_8], wide, size, out, PATH_MAX - 1);
    out[size] = 0;
    return size;
}

static bool is_ascii(const char *text) {
    while (*text && !(*text & 0x80))
        text++;
    return !*text;
}

/* The command line meets names as they are in the file. */
static bool from_latin_1(const char *text, char out[PATH_MAX]) {
    wchar_t wide[PATH_MAX];
    size_t size = convert(decoders[LATIN_1], text, strlen(text), wide, sizeof wide);
    size = convert(encoders[UTF_8], wide, size, out, PATH_MAX - 1);
    out[size] = 0;
    return size;
}

bool code_pages_try(const char *name, bool (*attempt)(void *context, const char *spelling), void *context) {
    if (is_ascii(name))
        return false;
    code_pages_load();
    char read[PATH_MAX], meant[PATH_MAX], zipped[PATH_MAX];
    if (!utf8_is_valid((struct span){(const uint8_t *)name, strlen(name)}) && from_latin_1(name, read))
        name = read;
    for (size_t i = 0; i < COUNT_OF(locales); i++) {
        if (misread(name, locales[i].zip, DOS_US, zipped) && attempt(context, zipped))
            return true;
        if (misread(name, LATIN_1, locales[i].text, meant) &&
            (attempt(context, meant) ||
             (misread(meant, locales[i].zip, DOS_US, zipped) && attempt(context, zipped))))
            return true;
    }
    return false;
}
