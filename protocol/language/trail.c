#include "protocol/language/trail.h"

#include <stdio.h>
#include <string.h>

void trail_push(struct trail *trail, const char *key, size_t index) {
    if (trail->depth < LIMIT_JSON_DEPTH) {
        trail->steps[trail->depth].key = key;
        trail->steps[trail->depth].index = index;
    }
    trail->depth++;
}

void trail_pop(struct trail *trail) {
    trail->depth--;
}

static size_t steps_kept(const struct trail *trail) {
    return trail->depth < LIMIT_JSON_DEPTH ? trail->depth : LIMIT_JSON_DEPTH;
}

static bool append_token(char pointer[POINTER_SIZE], const char *token, size_t *length) {
    size_t end = *length;
    pointer[end++] = '/';
    for (; *token && end + 2 < POINTER_SIZE; token++) {
        if (*token == '~' || *token == '/')
            pointer[end++] = '~';
        pointer[end++] = *token == '~' ? '0' : *token == '/' ? '1' : *token;
    }
    if (*token || end == POINTER_SIZE)
        return false;
    *length = end;
    return true;
}

void trail_pointer(const struct trail *trail, char pointer[POINTER_SIZE]) {
    size_t length = trail->start ? strnlen(trail->start, POINTER_SIZE - 1) : 0;
    if (length)
        memcpy(pointer, trail->start, length);
    for (size_t i = 0; i < steps_kept(trail); i++) {
        char digits[24];
        if (!trail->steps[i].key)
            snprintf(digits, sizeof digits, "%zu", trail->steps[i].index);
        if (!append_token(pointer, trail->steps[i].key ? trail->steps[i].key : digits, &length))
            break;
    }
    pointer[length] = 0;
}

void trail_label(const struct trail *trail, char *label, size_t capacity) {
    size_t length = 0;
    label[0] = 0;
    for (size_t i = 0; i < steps_kept(trail); i++) {
        if (trail->steps[i].key)
            length = (size_t)snprintf(label, capacity, "%s", trail->steps[i].key);
        else if (length < capacity)
            length += (size_t)snprintf(label + length, capacity - length, "[%zu]", trail->steps[i].index);
    }
}
