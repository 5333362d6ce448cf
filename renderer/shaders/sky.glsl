// The radiance of each kind of sky in a direction, and the background of a picture.

// The image has a border of one texel, so that filtering needs no wrapping.
vec3 sky_equirectangular(vec3 d) {
    vec2 uv = vec2(0.5 + atan(d.z, d.x) * (0.5 / PI), atan(length(xz(d)), d.y) * (1.0 / PI));
    return read_sky(uv * u_background.sky_size + 1.0);
}

// OpenGL's faces, each with such a border: a column for each axis, with the positive direction in the first row.
vec3 sky_cube(vec3 d) {
    vec3 reach = abs(d);
    Bool is_x = reach.x >= max(reach.y, reach.z), is_y = reach.y >= reach.z;
    float major = select(is_x, d.x, select(is_y, d.y, d.z)), toward = select(major < 0.0, -1.0, 1.0);
    vec2 at = select(is_x, vec2(-toward * d.z, -d.y), select(is_y, vec2(d.x, toward * d.z), vec2(toward * d.x, -d.y)));
    vec2 face = vec2(select(is_x, 0.0, select(is_y, 1.0, 2.0)), 0.5 - 0.5 * toward);
    return read_sky((at * (0.5 / abs(major)) + 0.5) * u_background.sky_size + 1.0 + face * (u_background.sky_size + 2.0));
}

// A rounded panel of light, facing the origin from `centre`. `size` is half its width and height at distance 1.
float softbox(vec3 d, vec3 centre, vec2 size) {
    vec3 ahead = normalize(centre), right = normalize(cross(ahead, vec3(0.0, 1.0, 0.0)));
    vec2 p = vec2(dot(d, right), dot(d, cross(right, ahead))) / (max(dot(d, ahead), 1e-4) * size);
    p = min(p * p, 4.0);
    return 1.0 - smoothstep(0.45, 1.55, dot(p, p));
}

// A grey room with a key light to the left of the default camera, a fill to its right, a rim and a top light.
// It is neutral, so a colour comes out as itself, and uneven enough to tell a box's faces apart.
vec3 sky_studio(vec3 d) {
    float room = mix(0.34, 0.56, smoothstep(-0.3, 0.1, d.y)) + 0.06 * d.y;
    return vec3(room + 3.4 * softbox(d, vec3(-0.35, 0.62, 0.8), vec2(0.42, 0.34)) +
                1.2 * softbox(d, vec3(1.0, 0.2, 0.1), vec2(0.2, 0.5)) +
                3.2 * softbox(d, vec3(-0.6, 0.35, -0.75), vec2(0.18, 0.5)) +
                2.0 * softbox(d, vec3(0.2, 1.0, -0.35), vec2(0.4, 0.26)));
}

// From -1 to 1: close to a cosine of period 1, and much cheaper.
vec2 wave(vec2 x) {
    vec2 t = abs(fract(x) * 2.0 - 1.0);
    return t * t * (6.0 - 4.0 * t) - 1.0;
}

// Each octave is turned, and bent by the one before, which hides the waves' grid.
float billows(vec2 p) {
    const vec2 turn = vec2(1.62, 1.27);
    vec2 q = turned(p, turn), a = wave(p), b = wave(q + 0.21 * yx(a)), c = wave(turned(q, turn) + 0.27 * yx(b) + 0.1 * a);
    return dot(a + 0.55 * b + 0.3 * c, vec2(0.27));
}

// A fair day at sea, with islands on the horizon.
vec3 sky_daylight(vec3 d) {
    const vec3 haze = vec3(0.68, 0.8, 0.95), zenith = vec3(0.1, 0.27, 0.75), water = vec3(0.06, 0.2, 0.33);
    const vec3 sun = vec3(0.4472, 0.8165, 0.3651), sunlight = vec3(1.0, 0.93, 0.8);
    float height = abs(d.y);
    vec3 color = mix(haze, zenith, 1.3 * height * rough_inverse(height + 0.3));
    float from_sun = 1.0 - dot(d, sun);
    color += sunlight * (0.006 * rough_inverse(from_sun + 0.012) + 110.0 * clamp(3.0 - 1500.0 * from_sun, 0.0, 1.0));

    // Near the horizon, the pattern that makes the clouds outlines the islands. The sea mirrors both.
    float pattern = billows(xz(d) * (0.3 * rough_inverse(max(height, 0.05) + 0.1)) + vec2(0.37, 0.11));
    color = mix(color, max(color, 0.95), smoothstep(0.12, 0.75, pattern) * clamp(7.0 * height - 0.35, 0.0, 0.85));
    color = mix(color, vec3(0.38, 0.52, 0.66), clamp((0.03 * pattern - height) * 500.0, 0.0, 1.0));
    float mirrored = 0.09 * rough_inverse(height + 0.11);
    return mix(color, mix(water, color, mirrored), clamp(d.y * -1000.0, 0.0, 1.0));
}

vec3 sky(vec3 d) {
    return has(STUDIO) ? sky_studio(d) : has(DAYLIGHT) ? sky_daylight(d) : has(CUBE) ? sky_cube(d) : sky_equirectangular(d);
}

// A gradient or a sky, as the frame's samples hold it.
vec4 shade_background() {
    vec2 uv = screen_position() / u_frame.size;
    if (has(GRADIENT)) {
        vec4 color = mix(u_background.top, u_background.bottom, uv.y);
        return has(SRGB) ? color : vec4(linear_from_srgb(xyz(color) / max(color.w, 1e-6)) * color.w, color.w);
    }
    vec3 direction = normalize(u_background.corner + u_background.across * uv.x + u_background.down * uv.y);
    vec3 color = sky(direction) * u_background.intensity;
    return vec4(encoded(has(HDR) ? displayed(color) : min(color, 1.0)), 1.0);
}
