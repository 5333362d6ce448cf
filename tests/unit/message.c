/* Messages between the programs, the socket that carries them, and blobs. */
#include <criterion/criterion.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#include "protocol/ipc/blob.h"
#include "protocol/ipc/wire.h"
#include "protocol/json/json.h"

#define BYTES(literal) ((struct span){(const uint8_t *)(literal), sizeof(literal) - 1})
#define ZEROS_8 "\0\0\0\0\0\0\0\0"
#define ZEROS_31 ZEROS_8 ZEROS_8 ZEROS_8 "\0\0\0\0\0\0\0"

static struct buffer encode(const struct message *message) {
    struct buffer bytes = {0};
    cr_assert(message_encode(message, &bytes));
    return bytes;
}

static void check_encoding(const struct message *message, struct span expected) {
    struct buffer bytes = encode(message);
    cr_assert_eq(bytes.size, expected.size);
    cr_assert_arr_eq(bytes.data, expected.data, expected.size);
    buffer_destroy(&bytes);
}

static bool decodes(struct span bytes) {
    struct message message;
    bool decoded = message_decode(bytes, &message);
    message_destroy(&message);
    return decoded;
}

/* Both ways, and that nothing shorter will do. */
static void check_bytes(const struct message *message, struct span expected) {
    check_encoding(message, expected);
    struct message decoded;
    cr_assert(message_decode(expected, &decoded));
    check_encoding(&decoded, expected);
    message_destroy(&decoded);
    for (size_t size = 0; size < expected.size; size++)
        cr_assert_not(decodes((struct span){expected.data, size}));
}

// clang-format off
Test(message, start) {
    check_bytes(&(struct message){MESSAGE_START, .start = {1, true, 2, 256, 0.5}},
                BYTES("\0\0\0\0" "\1\0\0\0" "\1\0\0\0" "\2\0\0\0" "\0\1\0\0\0\0\0\0"
                      "\0\0\0\0\0\0\xE0\x3F"));
}

Test(message, ready) {
    struct renderer_info info = {{{9}}, 2, true, "gl", "3", true, false, 7};
    check_bytes(&(struct message){MESSAGE_READY, .ready = {.info = info, .modules = 4, .warnings = {1, {"w"}}}},
                BYTES("\1\0\0\0" "\0\0\0\0" "\x09" ZEROS_31 "\3\0\0\0" "\1\0\0\0" "\2\0\0\0gl" "\1\0\0\0" "3"
                      "\1\0\0\0" "\0\0\0\0" "\7\0\0\0" "\4\0\0\0" "\1\0\0\0" "\1\0\0\0w"));
}

Test(message, pick) {
    cJSON *options = cJSON_Parse("{\"w\": \"8\"}");
    struct job job = {JOB_PICK, .scene = {{5}}, .files = {{6}}, .options = options, .pick = {0.5, 1}};
    check_bytes(&(struct message){MESSAGE_JOB, .job = job},
                BYTES("\2\0\0\0" "\2\0\0\0" "\5" ZEROS_31 "\6" ZEROS_31 "\x09\0\0\0{\"w\":\"8\"}" "\0\0\0\0"
                      "\0\0\0\0\0\0\xE0\x3F" "\0\0\0\0\0\0\xF0\x3F"));
    cJSON_Delete(options);
}

Test(message, frame) {
    struct job job = {JOB_FRAME, .frame = {3, 4, CODEC_H264, 640, 480, 80, true, .background = {0, 0, 1}, .samples = 9}};
    check_bytes(&(struct message){MESSAGE_JOB, .job = job},
                BYTES("\2\0\0\0" "\1\0\0\0" "\0" ZEROS_31 "\0" ZEROS_31 ZEROS_8 "\3\0\0\0\0\0\0\0"
                      "\4\0\0\0\0\0\0\0" "\2\0\0\0" "\x80\2\0\0" "\xE0\1\0\0" "\x50\0\0\0" "\1\0\0\0"
                      "\0\0\0\0" "\x09\0\0\0" ZEROS_8 ZEROS_8 "\0\0\0\0\0\0\xF0\x3F"));
}

Test(message, need_and_blob) {
    check_bytes(&(struct message){MESSAGE_NEED, .need = {{1}}}, BYTES("\3\0\0\0" "\1" ZEROS_31));
    check_bytes(&(struct message){MESSAGE_BLOB, .blob = {404, "no", "/x", 2, 3}},
                BYTES("\4\0\0\0" "\x94\1\0\0" "\2\0\0\0no" "\2\0\0\0/x" "\2\0\0\0" "\3\0\0\0"));
}

Test(message, progress_and_cancel) {
    check_bytes(&(struct message){MESSAGE_PROGRESS, .progress = 0.5}, BYTES("\6\0\0\0" "\0\0\0\0\0\0\xE0\x3F"));
    check_bytes(&(struct message){.type = MESSAGE_CANCEL}, BYTES("\7\0\0\0"));
    cr_assert_not(decodes(BYTES("\6\0\0\0" "\0\0\0\0\0\0\0\x40")), "more than all");
}

Test(message, refuses_what_is_out_of_range) {
    cr_assert(decodes(BYTES("\4\0\0\0" "\x94\1\0\0" "\1\0\0\0x" "\0\0\0\0" ZEROS_8)));
    cr_assert_not(decodes(BYTES("\4\0\0\0" "\x94\1\0\0" "\1\0\0\0x" "\0\0\0\0" ZEROS_8 "!")), "a byte too many");
    cr_assert_not(decodes(BYTES("\x08\0\0\0" "\x94\1\0\0" "\1\0\0\0x" "\0\0\0\0" ZEROS_8)), "the type");
    cr_assert_not(decodes(BYTES("\4\0\0\0" "\xC8\0\0\0" "\1\0\0\0x" "\0\0\0\0" ZEROS_8)), "status 200");
    cr_assert_not(decodes(BYTES("\4\0\0\0" "\x94\1\0\0" "\1\0\0\0\xFF" "\0\0\0\0" ZEROS_8)), "not UTF-8");
    cr_assert_not(decodes(BYTES("\4\0\0\0" "\x94\1\0\0" "\1\0\0\0\0" "\0\0\0\0" ZEROS_8)), "a NUL");
    cr_assert_not(decodes(BYTES("\4\0\0\0" "\x94\1\0\0" "\xFF\xFF\xFF\xFFx" "\0\0\0\0" ZEROS_8)), "the length");
}
// clang-format on

Test(message, a_result_comes_back_whole_and_finite) {
    struct message sent = {
        MESSAGE_RESULT,
        .result = {.media = MEDIA_H264, .draw_ms = 2.5, .key = true, .pose = {.fov = 45}, .scene_radius = 3}};
    warnings_add(&sent.result.warnings, "manqué");
    struct buffer bytes = encode(&sent);
    struct message got;
    cr_assert(message_decode((struct span){bytes.data, bytes.size}, &got));
    cr_assert(got.result.media == MEDIA_H264 && got.result.draw_ms == 2.5 && got.result.key);
    cr_assert(got.result.pose.fov == 45 && got.result.scene_radius == 3 && got.result.warnings.count == 1);
    cr_assert_str_eq(got.result.warnings.text[0], "manqué");

    bytes.data[bytes.size - 2] = 0xF8;
    bytes.data[bytes.size - 1] = 0x7F;
    cr_assert_not(decodes((struct span){bytes.data, bytes.size}), "the radius is NaN");
    buffer_destroy(&bytes);
}

Test(wire, carries_a_blob_and_tells_how_the_peer_left) {
    int ends[2], fd;
    struct message message = {MESSAGE_BLOB, .blob = {0}};
    cr_assert_eq(socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK, 0, ends), 0);
    cr_assert_eq(wire_receive(ends[1], &message, &fd), WIRE_EMPTY);

    struct blob *sent = blob_create(BYTES("abc"), NULL);
    cr_assert(wire_send(ends[0], &message, sent->fd));
    cr_assert_eq(wire_receive(ends[1], &message, &fd), WIRE_MESSAGE);
    struct blob *got = blob_adopt(fd, 3);
    cr_assert(got->bytes.size == 3 && memcmp(got->bytes.data, "abc", 3) == 0);
    blob_release(got);

    cr_assert(wire_send_encoded(ends[0], BYTES("nonsense"), sent->fd));
    cr_assert_eq(wire_receive(ends[1], &message, &fd), WIRE_MALFORMED);
    cr_assert_eq(fd, -1);
    blob_release(sent);

    cr_assert(wire_send_encoded(ends[0], BYTES("never read"), -1));
    close(ends[1]);
    cr_assert_eq(wire_receive(ends[0], &message, &fd), WIRE_UNREAD);
    cr_assert_eq(wire_receive(ends[0], &message, &fd), WIRE_CLOSED);
}

Test(blob, is_named_by_its_bytes_and_cannot_change) {
    struct blob_writer writer = {0};
    cr_assert(blob_writer_append(&writer, "a?", 2) && blob_writer_append(&writer, "c", 1));
    cr_assert(blob_writer_patch(&writer, 1, "b", 1));
    struct blob *blob = blob_writer_finish(&writer);
    char hex[DIGEST_HEX_SIZE];
    digest_to_hex(&blob->id, hex);
    cr_assert_str_eq(hex, "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
    cr_assert_eq(pwrite(blob->fd, "x", 1, 0), -1);
    cr_assert_eq(ftruncate(blob->fd, 1), -1);
    blob_release(blob);
}

Test(blob, adopts_only_what_is_sealed_and_within_the_ceiling) {
    int unsealed = memfd_create("test", MFD_ALLOW_SEALING);
    cr_assert_null(blob_adopt(unsealed, 100));
    cr_assert_eq(fcntl(unsealed, F_GETFD), -1, "it is closed");
    struct blob *blob = blob_create(BYTES("abc"), NULL);
    cr_assert_null(blob_adopt(dup(blob->fd), 2));
    blob_release(blob);
}
