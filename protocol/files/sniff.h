/* Tells what a file is from its bytes, without decoding it. */
#pragma once

#include "protocol/util/buffer.h"

enum file_kind {
    KIND_UNKNOWN,
    KIND_SCENE, /* JSON, or what was meant as JSON, that is not glTF */
    KIND_PACK,
    KIND_ZIP,
    KIND_GLB,
    KIND_GLTF,
    KIND_OBJ,
    KIND_STL,
    KIND_PLY,
    KIND_FBX,
    KIND_COLLADA,
    KIND_3MF,
    KIND_PNG,
    KIND_JPEG,
    KIND_WEBP,
    KIND_HDR,
    KIND_BMP,
    KIND_TGA,
};

/* `name` may be NULL; its ending decides only where the bytes cannot. */
enum file_kind sniff(struct span bytes, const char *name);

bool kind_is_model(enum file_kind kind);
bool kind_is_image(enum file_kind kind);

/* The usual ending, such as "glb". */
const char *kind_name(enum file_kind kind);
