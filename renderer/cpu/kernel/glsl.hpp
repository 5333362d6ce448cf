/* As much of GLSL as renderer/shaders uses, with a row of lanes for each float. It also makes the blocks of
 * constants readable as such, so it must come before any other use of blocks.h. */
#pragma once

#include "renderer/cpu/kernel/maths.h"

#define GLSL_NAMESPACE KERNEL(glsl)

namespace GLSL_NAMESPACE {

struct Bool {
    ints mask;
};

struct Float {
    floats lanes;
    Float() = default;
    Float(floats value) : lanes(value) {
    }
    Float(double value) : lanes(splat((float)value)) {
    }
};

/* A constant of a block, as it lies in memory. */
struct Uniform {
    float value;
    operator Float() const {
        return splat(value);
    }
};

// clang-format off
inline Bool operator&&(Bool a, Bool b) { return {a.mask & b.mask}; }
inline Bool operator||(Bool a, Bool b) { return {a.mask | b.mask}; }
inline Bool operator!(Bool a) { return {~a.mask}; }
inline bool anywhere(Bool a) { return any_lane(a.mask); }

#define EACH_ARITHMETIC(use, ...) use(+, __VA_ARGS__) use(-, __VA_ARGS__) use(*, __VA_ARGS__) use(/, __VA_ARGS__)
#define ON_LANES(op, Result) inline Result operator op(Float a, Float b) { return {a.lanes op b.lanes}; }
EACH_ARITHMETIC(ON_LANES, Float)
ON_LANES(<, Bool) ON_LANES(>, Bool) ON_LANES(<=, Bool) ON_LANES(>=, Bool)

inline Float operator-(Float x) { return -x.lanes; }
inline Float select(Bool which, Float a, Float b) { return choose(which.mask, a.lanes, b.lanes); }
inline Float min(Float a, Float b) { return floats_min(a.lanes, b.lanes); }
inline Float max(Float a, Float b) { return floats_max(a.lanes, b.lanes); }
inline Float abs(Float x) { return floats_abs(x.lanes); }
inline Float floor(Float x) { return floats_floor(x.lanes); }
inline Float fract(Float x) { return x - floor(x); }
inline Float step(Float edge, Float x) { return select(x < edge, 0.0, 1.0); }
inline Float sqrt(Float x) { return floats_sqrt(x.lanes); }
inline Float inversesqrt(Float x) { return floats_inverse_root(x.lanes); }
inline Float rough_inverse(Float x) { return floats_rough_inverse(x.lanes); }
inline Float rough_root(Float x) { return x.lanes * floats_rough_inverse_root(x.lanes); }
inline Float rough_fourth_root(Float x) { return floats_rough_fourth_root(x.lanes); }
inline Float exp2(Float x) { return floats_exp2(x.lanes); }
inline Float whole_exp2(Float x) { return floats_whole_exp2(x.lanes); }
inline Float exp(Float x) { return exp2(x * 1.44269504); }
inline Float log2(Float x) { return floats_log2(x.lanes); }
inline Float pow(Float x, Float y) { return exp2(y * log2(x)); }
inline Float cos(Float x) { return floats_cos(x.lanes); }
inline Float sin(Float x) { return cos(x - 1.57079633); }
inline Float atan(Float y, Float x) { return floats_atan2(y.lanes, x.lanes); }

struct vec2 {
    Float x, y;
    vec2() = default;
    explicit vec2(Float all) : x(all), y(all) {}
    vec2(Float x, Float y) : x(x), y(y) {}
};

struct vec3 {
    Float x, y, z;
    vec3() = default;
    explicit vec3(Float all) : x(all), y(all), z(all) {}
    vec3(Float x, Float y, Float z) : x(x), y(y), z(z) {}
    vec3(vec2 v, Float z) : x(v.x), y(v.y), z(z) {}
};

struct vec4 {
    Float x, y, z, w;
    vec4() = default;
    explicit vec4(Float all) : x(all), y(all), z(all), w(all) {}
    vec4(Float x, Float y, Float z, Float w) : x(x), y(y), z(z), w(w) {}
    vec4(vec2 v, Float z, Float w) : x(v.x), y(v.y), z(z), w(w) {}
    vec4(vec3 v, Float w) : x(v.x), y(v.y), z(v.z), w(w) {}
};

struct Uniform2 { Uniform x, y; operator vec2() const { return {x, y}; } };
struct Uniform3 { Uniform x, y, z; operator vec3() const { return {x, y, z}; } };
struct Uniform4 { Uniform x, y, z, w; operator vec4() const { return {x, y, z, w}; } };

/* Each applies a function to the components of its arguments, which are vectors of one size. */
template <class F, class... Rest> inline vec2 each(F f, vec2 a, Rest... rest) { return {f(a.x, rest.x...), f(a.y, rest.y...)}; }
template <class F, class... Rest> inline vec3 each(F f, vec3 a, Rest... rest) { return {f(a.x, rest.x...), f(a.y, rest.y...), f(a.z, rest.z...)}; }
template <class F, class... Rest> inline vec4 each(F f, vec4 a, Rest... rest) { return {f(a.x, rest.x...), f(a.y, rest.y...), f(a.z, rest.z...), f(a.w, rest.w...)}; }

/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types and operators */
#define UNARY(name, V, formula) inline V name(V v) { return each([](Float a) { return formula; }, v); }
#define BINARY(name, V, formula)                                                                             \
    inline V name(V u, V v) { return each([](Float a, Float b) { return formula; }, u, v); }                 \
    inline V name(V u, Float v) { return name(u, V(v)); }                                                    \
    inline V name(Float u, V v) { return name(V(u), v); }
#define OPERATOR(op, V) BINARY(operator op, V, a op b)
#define ASSIGNMENT(op, V) template <class T> inline void operator op##=(V &a, T b) { a = a op b; }
#define FOR_ANY_SIZE(V)                                                                                      \
    EACH_ARITHMETIC(ASSIGNMENT, V)                                                                           \
    inline V clamp(V v, Float low, Float high) { return min(max(v, low), high); }                            \
    inline V mix(V a, V b, Float share) { return a + (b - a) * share; }                                      \
    inline V smoothstep(Float from, Float to, V v) {                                                         \
        V t = clamp((v - from) * (1.0 / (to - from)), 0.0, 1.0);                                             \
        return t * t * (3.0 - 2.0 * t);                                                                      \
    }
#define FOR_VECTORS(V)                                                                                       \
    EACH_ARITHMETIC(OPERATOR, V)                                                                             \
    BINARY(min, V, min(a, b)) BINARY(max, V, max(a, b)) BINARY(step, V, step(a, b))                          \
    UNARY(operator-, V, -a) UNARY(abs, V, abs(a)) UNARY(floor, V, floor(a)) UNARY(fract, V, fract(a))        \
    UNARY(sqrt, V, sqrt(a)) UNARY(exp, V, exp(a)) UNARY(cos, V, cos(a))                                      \
    inline V select(Bool which, V u, V v) { return each([&](Float a, Float b) { return select(which, a, b); }, u, v); } \
    inline Float length(V v) { return sqrt(dot(v, v)); }                                                     \
    inline V normalize(V v) { return v * inversesqrt(dot(v, v)); }                                           \
    FOR_ANY_SIZE(V)
/* NOLINTEND(bugprone-macro-parentheses) */

inline Float dot(vec2 a, vec2 b) { return a.x * b.x + a.y * b.y; }
inline Float dot(vec3 a, vec3 b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
inline Float dot(vec4 a, vec4 b) { return a.w * b.w + a.x * b.x + a.y * b.y + a.z * b.z; }

FOR_ANY_SIZE(Float)
FOR_VECTORS(vec2)
FOR_VECTORS(vec3)
FOR_VECTORS(vec4)

template <class V> inline vec2 xy(V v) { return {v.x, v.y}; }
inline vec2 xz(vec3 v) { return {v.x, v.z}; }
inline vec2 yx(vec2 v) { return {v.y, v.x}; }
inline vec2 zw(vec4 v) { return {v.z, v.w}; }
inline vec3 xyz(vec4 v) { return {v.x, v.y, v.z}; }
inline vec3 yzx(vec3 v) { return {v.y, v.z, v.x}; }
inline vec3 zxy(vec3 v) { return {v.z, v.x, v.y}; }

inline vec3 cross(vec3 a, vec3 b) { return yzx(a) * zxy(b) - zxy(a) * yzx(b); }
inline vec3 reflect(vec3 v, vec3 n) { return v - n * (2.0 * dot(n, v)); }
inline vec3 faceforward(vec3 n, vec3 v, vec3 reference) { return n * select(dot(reference, v) < 0.0, 1.0, -1.0); }
inline vec3 refract(vec3 v, vec3 n, Float ratio) {
    Float cosine = dot(n, v), k = 1.0 - ratio * ratio * (1.0 - cosine * cosine);
    return select(k < 0.0, vec3(0.0), v * ratio - n * (ratio * cosine + sqrt(max(k, 0.0))));
}

struct mat3 {
    vec3 x, y, z; /* columns */
    mat3() = default;
    mat3(vec3 x, vec3 y, vec3 z) : x(x), y(y), z(z) {}
    vec3 operator[](int column) const { return column == 0 ? x : column == 1 ? y : z; }
};

inline vec3 operator*(mat3 m, vec3 v) { return m.x * v.x + m.y * v.y + m.z * v.z; }
inline vec3 operator*(vec3 v, mat3 m) { return {dot(v, m.x), dot(v, m.y), dot(v, m.z)}; }
inline mat3 inverse(mat3 m) {
    Float scale = 1.0 / dot(m.x, cross(m.y, m.z));
    vec3 a = cross(m.y, m.z) * scale, b = cross(m.z, m.x) * scale, c = cross(m.x, m.y) * scale;
    return {{a.x, b.x, c.x}, {a.y, b.y, c.y}, {a.z, b.z, c.z}};
}

inline vec2 load2(const floats v[2]) { return {v[0], v[1]}; }
inline vec3 load3(const floats v[3]) { return {v[0], v[1], v[2]}; }
inline vec4 load4(const floats v[4]) { return {v[0], v[1], v[2], v[3]}; }
inline void store(floats to[3], vec3 v) { to[0] = v.x.lanes, to[1] = v.y.lanes, to[2] = v.z.lanes; }
inline void store(floats to[4], vec4 v) { store(to, xyz(v)), to[3] = v.w.lanes; }
// clang-format on

} // namespace GLSL_NAMESPACE

/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types and names */
#define INOUT(type) type &
#define OUT(type) type &
#define STD140_float(name) KERNEL(glsl)::Uniform name;
#define STD140_vec2(name) alignas(8) KERNEL(glsl)::Uniform2 name;
#define STD140_vec3(name) alignas(16) KERNEL(glsl)::Uniform3 name;
#define STD140_vec4(name) alignas(16) KERNEL(glsl)::Uniform4 name;
/* NOLINTEND(bugprone-macro-parentheses) */
#include "renderer/shaders/blocks.h"
