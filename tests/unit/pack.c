/* Packs of files, finding a file in one, and telling a file's kind. */
#include "protocol/files/pack.h"
#include "protocol/files/sniff.h"
#include "tests/support/json_text.h"

#define BYTES(literal) ((struct span){(const uint8_t *)(literal), sizeof(literal) - 1})
#define ZEROS_7 "\0\0\0\0\0\0\0"

/* Stores hold these bytes, so they can never change. */
static const char stored[] =
    "PORTPACK\1" ZEROS_7 "\2" ZEROS_7 "\2" ZEROS_7 "\2" ZEROS_7 "\0" ZEROS_7 "a" ZEROS_7 "\0" ZEROS_7
    "\2" ZEROS_7 "\1" ZEROS_7 "b" ZEROS_7 "\0" ZEROS_7 "x" ZEROS_7 "\0" ZEROS_7;

Test(pack, has_one_form_whatever_the_order) {
    struct pack_entry entries[] = {{"b", BYTES("x")}, {"a", {0}}};
    struct pack pack = {entries, 2, &entries[0]};
    uint8_t bytes[sizeof stored - 1];
    cr_assert_eq(pack_size(&pack), sizeof bytes);
    pack_write(&pack, bytes);
    cr_assert_arr_eq(bytes, stored, sizeof bytes);
    cr_assert_str_eq(pack.main->name, "b");
}

Test(pack, reads_only_what_is_whole) {
    struct arena arena = {0};
    struct problem problem = {0};
    struct pack pack;
    cr_assert(pack_read(BYTES(stored), &arena, &pack, &problem));
    cr_assert(pack.count == 2 && pack.main == &pack.entries[1] && pack.main->bytes.data[0] == 'x');
    for (size_t size = 0; size < sizeof stored - 1; size++)
        cr_assert_not(pack_read((struct span){(const uint8_t *)stored, size}, &arena, &pack, &problem));
    for (size_t field = 8; field <= 40; field += 8) {
        uint8_t damaged[sizeof stored - 1];
        memcpy(damaged, stored, sizeof damaged);
        memset(damaged + field, 0xFF, 8);
        cr_assert_not(pack_read((struct span){damaged, sizeof damaged}, &arena, &pack, &problem));
    }
    arena_destroy(&arena);
}

Test(pack, finds_what_an_exporter_meant) {
    struct pack_entry entries[] = {
        {.name = "car/maps/Paint.png"}, {.name = "car/maps/paint.png"},
        {.name = "bus/maps/paint.png"}, {.name = "bus/old/paint.png"},
        {.name = "wood grain.jpg"},     {.name = "100%25.png"},
        {.name = "shared\\glass.png"},  {.name = "\u0414\u0443\u0431.png"},
        {.name = "caf\u00E9.png"},      {.name = "Tu\u0308r/gru\u0308n.png"},
        {.name = "tor/gr\u00FCn.png"},  {.name = "\u1112\u1161\u11AB.png"},
    };
    static const char *const cases[][3] = {
        {"car/a.obj", "maps/paint.png", "car/maps/paint.png"},
        {"car/a.obj", ".\\maps\\Paint.png", "car/maps/Paint.png"},
        {"car/a.obj", "../bus/old/paint.png", "bus/old/paint.png"},
        {"bus/a.obj", "MAPS/PAINT.PNG", "bus/maps/paint.png"},
        {"bus/a.obj", "C:\\Users\\me\\old\\paint.png", "bus/old/paint.png"},
        {"bus/a.obj", "/home/me/maps/paint.png", "bus/maps/paint.png"},
        {NULL, "textures/wood%20grain.jpg", "wood grain.jpg"},
        {NULL, "\"wood grain.jpg\"\r", "wood grain.jpg"},
        {NULL, "100%25.png", "100%25.png"},
        {NULL, "../../shared/glass.png", "shared\\glass.png"},
        {NULL, "\u0434\u0443\u0431.PNG", "\u0414\u0443\u0431.png"},
        {NULL, "CAF\xC9.png", "caf\u00E9.png"},
        {NULL, "cafe\u0301.png", "caf\u00E9.png"},
        {NULL, "T\u00DCR/gr\u00FCn.png", "Tu\u0308r/gru\u0308n.png"},
        {NULL, "\uD55C.png", "\u1112\u1161\u11AB.png"},
        {NULL, "cafe.png", "nothing"},
        {NULL, "grain.jpg", "nothing"},
        {"car/a.obj", "", "nothing"},
    };
    const struct pack pack = {entries, COUNT_OF(entries), NULL};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct pack_entry *found = pack_find(&pack, cases[i][0], cases[i][1]);
        cr_expect_str_eq(found ? found->name : "nothing", cases[i][2], "%s", cases[i][1]);
    }
}

Test(sniff, tells_kinds_by_their_bytes) {
    const struct {
        struct span bytes;
        enum file_kind kind;
    } cases[] = {
        {BYTES(" {}"), KIND_SCENE},
        {BYTES("{\"nodes\": {\"asset\": {}}, \"extras\": \"\\\"asset\\\": {\"}"), KIND_SCENE},
        {BYTES("// mine\n{\"nodes\": ["), KIND_SCENE},
        {BYTES("\xFF\xFE{\0}\0"), KIND_SCENE},
        {BYTES("{\"nodes\": [], \"asset\": {}}"), KIND_GLTF},
        {BYTES("{\"accessors\": [{\"cou"), KIND_GLTF},
        {BYTES("glTF\2\0\0\0"), KIND_GLB},
        {BYTES("# cube\r\no a\r\nv -1 0 1e3\r\n"), KIND_OBJ},
        {BYTES("v\0 \0001\0 \0002\0 \0003\0"), KIND_OBJ},
        {BYTES("\xEF\xBB\xBFSOLID a\n facet normal"), KIND_STL},
        {BYTES("ply\nformat binary_little_endian 1.0\nend_header\n\0\0"), KIND_PLY},
        {BYTES("Kaydara FBX Binary  \0"), KIND_FBX},
        {BYTES("<?xml version=\"1.0\"?>\n<COLLADA>"), KIND_COLLADA},
        {BYTES("PK\3\4"), KIND_ZIP},
        {BYTES("\x89PNG\r\n"), KIND_PNG},
        {BYTES("\xFF\xD8\xFF\xE0"), KIND_JPEG},
        {BYTES("RIFF\0\0\0\0WEBPVP8L"), KIND_WEBP},
        {BYTES("#?RADIANCE\n"), KIND_HDR},
        {BYTES(stored), KIND_PACK},
        {BYTES(""), KIND_UNKNOWN},
        {BYTES("very solid prose"), KIND_UNKNOWN},
        {BYTES("<html>"), KIND_UNKNOWN},
        {BYTES("newmtl a\nKd 1 1 1\n"), KIND_UNKNOWN},
        {BYTES("{\0\0\x80\x3F\0\0"), KIND_UNKNOWN},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        cr_expect_str_eq(kind_name(sniff(cases[i].bytes, NULL)), kind_name(cases[i].kind), "case %zu", i);
}

Test(sniff, a_binary_stl_may_start_like_anything_and_be_cut_short) {
    uint8_t stl[84 + 2 * 50] = "{solid facet";
    stl[80] = 2;
    memcpy(stl + 84, (float[12]){0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0}, sizeof(float[12]));
    cr_assert_eq(sniff((struct span){stl, sizeof stl}, NULL), KIND_STL);
    cr_assert_eq(sniff((struct span){stl, sizeof stl - 9}, NULL), KIND_STL);
    cr_assert_eq(sniff((struct span){stl, sizeof stl - 9}, "buffer.bin"), KIND_UNKNOWN);
}

Test(sniff, a_name_decides_only_where_bytes_cannot) {
    cr_assert_eq(sniff(BYTES("\x89PNG\r\n"), "a.obj"), KIND_PNG);
    cr_assert_eq(sniff(BYTES("# nothing yet\n"), "models/A.OBJ"), KIND_OBJ);
}
