/* Hands a connection over to the stream. Everything that deserves an HTTP error is checked here; then the
 * connection stays suspended, and libwebsockets answers the handshake on a duplicate of its socket. */
#include <string.h>

#include "protocol/util/base64.h"
#include "server/http/handlers.h"
#include "server/http/loop.h"
#include "server/scenes/scenes.h"
#include "server/stream/stream.h"

enum { KEY_LENGTH = 24, KEY_BYTES = 16 };

static bool is_key(const char *key) {
    uint8_t bytes[BASE64_DECODED_MAX(KEY_LENGTH)];
    size_t size;
    return key && strlen(key) == KEY_LENGTH && base64_decode(key, KEY_LENGTH, bytes, &size) &&
           size == KEY_BYTES;
}

static bool check_handshake(struct exchange *exchange) {
    struct problem *problem = &exchange->problem;
    if (strcmp(exchange->method, "GET") != 0 || !exchange_header_lists(exchange, "Upgrade", "websocket"))
        return problem_set(problem, 400,
                           "this is a WebSocket; a proxy on the way must pass on the Upgrade header");
    if (!exchange_header_lists(exchange, "Sec-WebSocket-Version", "13")) {
        reply_header_always(exchange, "Sec-WebSocket-Version", "13");
        return problem_set(problem, 400, "Sec-WebSocket-Version must be 13");
    }
    return is_key(exchange_header(exchange, "Sec-WebSocket-Key")) ||
           problem_set(problem, 400, "Sec-WebSocket-Key must be %d bytes in base64", KEY_BYTES);
}

static void take_back(void *context) {
    struct exchange *exchange = context;
    loop_post(exchange->progress.connection->loop, exchange);
}

static bool hand_over(struct exchange *exchange) {
    struct stream_handover handover = {
        .socket = exchange->progress.connection->socket,
        .key = exchange_header(exchange, "Sec-WebSocket-Key"),
        .scene_id = exchange->parameter,
        .link = exchange->link,
        .closed = take_back,
        .context = exchange,
    };
    struct stream *stream = exchange->service->stream;
    if (!stream_has_room(stream, &exchange->problem) || !stream_adopt(stream, &handover, &exchange->problem))
        return false;
    exchange->progress.state = EXCHANGE_STREAMING;
    exchange_record(exchange, 101);
    return true;
}

bool websocket_open(struct exchange *exchange) {
    struct scenes *scenes = exchange->service->scenes;
    struct revision revision;
    if (!scenes_load(scenes, exchange->parameter, &revision, &exchange->problem))
        return false;
    bool permitted = scenes_permit(scenes, &revision.parsed->scene, &exchange->problem);
    parsed_release(revision.parsed);
    return permitted && check_handshake(exchange) && exchange_then(exchange, LANE_LOOP, hand_over);
}
