// Shadow lookups. Each tap is compared with the receiver's own plane at that tap, so a filter of any width
// needs only about one texel of bias: no acne, and no gap at contact.

struct Lookup {
    vec2 at;     // in texels of one face
    float depth; // larger is nearer the light
    vec2 slope;  // of the receiver's depth, from one texel to the next
    vec2 corner; // of that face in the map
    vec2 to_uv;
};

// The normal's own offset covers what a plane cannot: curvature, and a caster drawn in other detail.
vec3 to_light_space(Shadow shadow, SurfacePoint point, bool spreading, out vec3 normal) {
    vec3 position = vec4(point.position, 1.0) * shadow.rows;
    normal = vec4(point.normal, 0.0) * shadow.rows;
    float texel = spreading ? shadow.texel * length(position) : shadow.texel;
    return position + normal * (0.9 * texel + 0.7 * u_material.curved * v_pixel_size);
}

// A curved surface soon leaves its tangent plane, so the plane is not followed to as steep a slope.
float least_cosine() {
    return 0.02 + 0.2 * u_material.curved;
}

Lookup parallel_lookup(Shadow shadow, SurfacePoint point) {
    vec3 normal;
    vec3 position = to_light_space(shadow, point, false, normal);
    vec2 slope = normal.xy * (shadow.to_depth.y / max(-normal.z, least_cosine())) * vec2(shadow.texel, -shadow.texel);
    return Lookup(position.xy * shadow.to_texels.xy + shadow.to_texels.zw,
                  shadow.to_depth.x + shadow.to_depth.y * position.z, slope, vec2(0.0), 1.0 / shadow.size);
}

// On a plane n.p = d, 1/z is linear in x/z and y/z.
Lookup project_lookup(Shadow shadow, vec3 position, vec3 normal) {
    float nearness = 1.0 / max(position.z, 1e-20);
    float plane = min(dot(normal, position), -least_cosine() * length(position));
    vec2 slope = normal.xy * (shadow.to_depth.y / plane) * vec2(shadow.texel, -shadow.texel);
    return Lookup(position.xy * nearness * shadow.to_texels.xy + shadow.to_texels.zw,
                  shadow.to_depth.x + shadow.to_depth.y * nearness, slope, vec2(0.0), 1.0 / shadow.size);
}

Lookup perspective_lookup(Shadow shadow, SurfacePoint point) {
    vec3 normal;
    vec3 position = to_light_space(shadow, point, true, normal);
    return project_lookup(shadow, position, normal);
}

// Six faces in one map: a column for each axis, with the positive direction in the first row.
Lookup all_round_lookup(Shadow shadow, SurfacePoint point) {
    vec3 normal;
    vec3 position = to_light_space(shadow, point, true, normal);
    vec3 reach = abs(position);
    float axis = reach.x >= max(reach.y, reach.z) ? 0.0 : reach.y >= reach.z ? 1.0 : 2.0;
    position = axis == 0.0 ? position.yzx : axis == 1.0 ? position.zxy : position;
    normal = axis == 0.0 ? normal.yzx : axis == 1.0 ? normal.zxy : normal;
    vec3 flip = vec3(1.0, 1.0, position.z < 0.0 ? -1.0 : 1.0);
    Lookup lookup = project_lookup(shadow, position * flip, normal * flip);
    lookup.corner = vec2(axis, position.z < 0.0 ? 1.0 : 0.0) * shadow.size;
    lookup.to_uv /= vec2(3.0, 2.0);
    return lookup;
}

float tap(sampler2DShadow map, Lookup lookup, vec2 offset) {
    float bias = abs(lookup.slope.x) + abs(lookup.slope.y) + 3e-7 * lookup.depth;
    float depth = clamp(lookup.depth + bias + dot(offset, lookup.slope), 0.0, 1.0);
    return textureLod(map, vec3((lookup.at + lookup.corner + offset) * lookup.to_uv, depth), 0.0);
}

float hard_filter(sampler2DShadow map, Lookup lookup) {
    return tap(map, lookup, vec2(0.0));
}

// A cubic B-spline over 4x4 texels, from four bilinear taps (Sigg and Hadwiger, GPU Gems 2, chapter 20).
float smooth_filter(sampler2DShadow map, Lookup lookup) {
    vec2 f = fract(lookup.at - 0.5), g = 1.0 - f;
    vec2 w0 = g * g * g / 6.0, w1 = 2.0 / 3.0 - f * f * (1.0 - 0.5 * f), w3 = f * f * f / 6.0;
    vec2 first = w0 + w1, second = 1.0 - first;
    vec2 before = w1 / first - 1.0 - f, after = w3 / second + 1.0 - f;
    return mix(mix(tap(map, lookup, before), tap(map, lookup, vec2(after.x, before.y)), second.x),
               mix(tap(map, lookup, vec2(before.x, after.y)), tap(map, lookup, after), second.x), second.y);
}

// A tent over 6x6 texels, from nine bilinear taps.
float soft_filter(sampler2DShadow map, Lookup lookup) {
    vec2 f = fract(lookup.at - 0.5);
    vec2 weights[3] = vec2[](3.0 - 2.0 * f, vec2(5.0), 1.0 + 2.0 * f);
    vec2 offsets[3] = vec2[]((2.0 - f) / weights[0] - 2.0 - f, 0.4 - 0.8 * f, f / weights[2] + 2.0 - f);
    float lit = 0.0;
    for (int row = 0; row < 3; row++)
        for (int column = 0; column < 3; column++)
            lit += tap(map, lookup, vec2(offsets[column].x, offsets[row].y)) * weights[column].x * weights[row].y;
    return lit / 81.0;
}

// A map covers only where shadows can fall. All around it is light.
Ray shadowed(Ray ray, Shadow shadow, Lookup lookup, float filtered) {
    bool covered = all(lessThan(abs(lookup.at - 0.5 * shadow.size), 0.5 * shadow.size - float(SHADOW_REACH)));
    ray.unshadowed = covered ? filtered : 1.0;
    return ray;
}

#if FRAGMENT_STAGE
#define SHADOWED(ray, shadow, lookup, pcf, map) \
    shadowed(ray, shadow, lookup(shadow, point), pcf(map, lookup(shadow, point)))
#else
#define SHADOWED(ray, shadow, lookup, pcf, map) ray
#endif
