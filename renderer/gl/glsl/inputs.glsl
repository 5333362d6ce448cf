// What the shared shaders ask of a back end. The linker drops whatever a program does not read.
#if FRAGMENT_STAGE
#define VARYING in
#else
#define VARYING out
#endif

#if WRITES_COLOR || WRITES_DATA || WRITES_DEPTH || WRITES_COVERAGE || WRITES_PEEL
VARYING vec3 v_position;
centroid VARYING vec3 v_normal;
VARYING vec4 v_tangent;
#if VERTEX_COLORS
centroid VARYING vec4 v_color;
#else
flat VARYING vec4 v_color;
#endif
VARYING vec2 v_uv0, v_uv1, v_uv2, v_uv3;
flat VARYING float v_scale;
VARYING vec3 v_diffuse, v_specular;
#else
vec3 v_position, v_normal;
vec2 v_uv0;
#endif

#if FRAGMENT_STAGE
#define step_of(value, axis) (axis == 0 ? dFdx(value) : dFdy(value))
#define is_back_face() (!gl_FrontFacing)
#define screen_position() ((xy(gl_FragCoord) + vec2(0.0, u_pass.top)) * u_pass.to_pixels)
#else
#define step_of(value, axis) (0.0 * value)
#define is_back_face() false
#define screen_position() vec2(0.0)
#endif

vec3 position_step(int axis) {
    return step_of(v_position, axis) / u_pass.to_pixels[axis];
}

vec2 uv_step(int axis) {
    return step_of(ORIENTING_UV, axis) / u_pass.to_pixels[axis];
}

float normal_spread() {
    return max(length(step_of(v_normal, 0)), length(step_of(v_normal, 1))) / u_pass.to_pixels.x;
}

// A cut-out reads its maps at each sample, where they are half as blurred.
vec2 sample_offset = vec2(0.0);

vec2 at_sample(vec2 uv) {
    return uv + step_of(uv, 0) * sample_offset.x + step_of(uv, 1) * sample_offset.y;
}

#if FRAGMENT_STAGE
vec4 read_map(sampler2D map, vec2 uv, float bias) {
    return texture(map, at_sample(uv), sample_offset == vec2(0.0) ? bias : bias - 1.0);
}
#endif

#define read_table(table, at) textureLod(table, (at) / vec2(textureSize(table, 0)), 0.0).rgb

#if READS_ATLAS
#define read_atlas(at) read_table(ATLAS_TABLE, at)
#else
#define read_atlas(at) vec3(0.0)
#endif

#if READS_ALBEDO
#define read_albedo(at) read_table(ALBEDO_TABLE, at)
#else
#define read_albedo(at) vec3(1.0, 0.0, 0.0)
#endif

#if READS_SKY
#define read_sky(at) read_table(SKY_TABLE, at)
#else
#define read_sky(at) vec3(0.0)
#endif

#if READS_GLOW
#define read_glow(at) read_table(GLOW_TABLE, at)
#else
#define read_glow(at) vec3(0.0)
#endif

void read_occlusion(vec2 first, out vec4 depths, out vec4 shares) {
    depths = shares = vec4(1.0);
#if READS_OCCLUSION
    for (int i = 0; i < 4; i++) {
        ivec2 at = min(ivec2(first) + ivec2(i & 1, i >> 1), textureSize(OCCLUSION_TABLE, 0) - 1);
        vec4 value = texelFetch(OCCLUSION_TABLE, at, 0);
        uvec4 bytes = uvec4(value * 255.0 + 0.5);
        depths[i] = uintBitsToFloat(bytes.y << 8 | bytes.z << 16 | bytes.w << 24);
        shares[i] = value.x;
    }
#endif
}

// Subtracting and multiplying need something to work on, so a frame with those keeps its colours on a white page.
vec4 on_page(vec4 color) {
    return vec4(color.rgb + u_pass.page * (1.0 - color.a), color.a);
}

vec4 off_page(vec4 color) {
    return vec4(color.rgb - u_pass.page * (1.0 - color.a), color.a);
}

#if READS_BACKDROP
#define read_backdrop(uv, level) off_page(textureLod(BACKDROP_TABLE, uv, level + u_pass.backdrop_bias))
#else
#define read_backdrop(uv, level) vec4(0.0)
#endif

vec4 read_light_map(int i, vec2 uv, vec2 across, vec2 down) {
#define READ_LIGHT_MAP(light, map) if (i == light) return textureGrad(map, uv, across, down);
    EACH_LIGHT_MAP(READ_LIGHT_MAP)
    return vec4(1.0);
}

float shadow_tap(int i, vec2 at, float depth) {
#define TAP_SHADOW_MAP(light, map) if (i == light) return textureLod(map, vec3(at / vec2(textureSize(map, 0)), depth), 0.0);
    EACH_SHADOW_MAP(TAP_SHADOW_MAP)
    return 1.0;
}

#define in_penumbra(i, covered, at, depth, spread, lit) (covered)
