// The words that the shared shaders use in place of what C++ lacks.
#define Bool bool
#define INOUT(type) inout type
#define OUT(type) out type
#define select(condition, a, b) ((condition) ? (a) : (b))
#define anywhere(condition) (condition)
#define whole_exp2 exp2
#define rough_inverse(x) (1.0 / (x))
#define rough_root sqrt
#define rough_fourth_root(x) sqrt(sqrt(x))
// Write these swizzles as calls everywhere: Mesa loses its place at the name of such a macro without arguments.
#define xy(v) (v).xy
#define xz(v) (v).xz
#define yx(v) (v).yx
#define zw(v) (v).zw
#define xyz(v) (v).xyz
#define yzx(v) (v).yzx
#define zxy(v) (v).zxy

// The prelude defines each feature as 0 or 1, each map as a Map, and a light's feature as the set of lights that have it.
struct Map {
    bool present;
    vec4 value;
};

#define has(feature) (feature == 1)
#define has_map(map) map.present
#define texel(map) map.value
#define light_count() LIGHT_COUNT
#define light_has(i, lights) (lights != 0u && (lights >> i & 1u) != 0u)
