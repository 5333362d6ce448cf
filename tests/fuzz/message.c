/* What a subverted renderer could send. Whatever decodes must be safe to print, and must encode again. */
#include <stdlib.h>
#include <string.h>

#include "protocol/ipc/message.h"
#include "protocol/limits.h"
#include "protocol/util/text.h"

static void require(bool condition) {
    if (!condition)
        abort();
}

static void check_text(const char *text, size_t capacity) {
    size_t length = strnlen(text, capacity);
    require(length < capacity && utf8_is_valid((struct span){(const uint8_t *)text, length}));
}

static void check_result(const struct job_result *result) {
    int status = result->problem.status;
    require(status == 0 || (status >= 400 && status < 600));
    require(*media_type(result->media) && result->warnings.count <= WARNINGS_MAX && !result->info);
    check_text(result->problem.detail, sizeof result->problem.detail);
    check_text(result->problem.pointer, sizeof result->problem.pointer);
    for (unsigned i = 0; i < result->warnings.count; i++)
        check_text(result->warnings.text[i], sizeof result->warnings.text[i]);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    struct message message;
    if (size > LIMIT_MESSAGE_BYTES || !message_decode((struct span){data, size}, &message))
        return 0;
    if (message.type == MESSAGE_RESULT)
        check_result(&message.result);
    /* A job's JSON can be spelt in many ways. Every other message has only one form. */
    struct buffer again = {0};
    bool encoded = message_encode(&message, &again);
    require(message.type == MESSAGE_JOB ||
            (encoded && again.size == size && memcmp(again.data, data, size) == 0));
    buffer_destroy(&again);
    message_destroy(&message);
    return 0;
}
