/* The values that shaders share with C. One list of fields, such as
 *
 *     #define FOG_FIELDS(field) field(vec3, color) field(float, density)
 *
 * makes both a C struct laid out by the rules of std140 and its twin in GLSL.
 *
 * On llvmpipe a fragment shader gathers every uniform anew for each pixel, at the cost of ten arithmetic
 * steps, while a flat varying is nearly free. There the vertex stage reads the blocks and relays their
 * values. Shaders do not see the difference: main() calls load_constants(), and from then on they are plain
 * variables. */
#pragma once

#include "protocol/util/buffer.h"

#define STD140_float(name) float name;
#define STD140_vec2(name) _Alignas(8) float name[2];     /* NOLINT(bugprone-macro-parentheses) */
#define STD140_vec3(name) _Alignas(16) float name[3];    /* NOLINT(bugprone-macro-parentheses) */
#define STD140_vec4(name) _Alignas(16) float name[4];    /* NOLINT(bugprone-macro-parentheses) */
#define STD140_mat3(name) _Alignas(16) float name[3][4]; /* NOLINT(bugprone-macro-parentheses) */
#define STD140_mat3x4(name) STD140_mat3(name)
#define STD140_mat4(name) _Alignas(16) float name[16]; /* NOLINT(bugprone-macro-parentheses) */

#define AS_C_FIELD(type, name) STD140_##type(name)
#define AS_GLSL_FIELD(type, name) #type " " #name ";"

struct constant_type {
    const char *name;
    const char *fields; /* made with AS_GLSL_FIELD */
};

#define MAX_CONSTANTS 48

/* The variables of one program. A zeroed list is ready for use. */
struct constants {
    struct {
        const struct constant_type *type;
        char name[24], source[24];
    } variables[MAX_CONSTANTS];
    int count;
};

/* Appends the GLSL struct. */
void constants_write_type(const struct constant_type *type, struct buffer *glsl);

/* Adds the variable u_NAME, loaded from the block member b_NAME. With an `index` that is not negative they
 * are u_NAME7 and b_NAME[7]. Those added first are the first to be relayed. */
void constants_add(struct constants *constants, const struct constant_type *type, const char *name,
                   int index);

/* Appends the variables and load_constants() for one stage. The first `relayed` of them go by varyings. */
void constants_write_loader(const struct constants *constants, int relayed, bool vertex, struct buffer *glsl);
