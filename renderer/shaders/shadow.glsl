// Shadow lookups. Each tap is compared with the receiver's own plane at that tap, so a filter of any width
// needs only about one texel of bias: no acne, and no gap at contact.

struct Lookup {
    vec2 at;     // in texels of one face
    float depth; // larger is nearer the light
    vec2 slope;  // of the receiver's depth, from one texel to the next
    vec2 corner; // of that face in the map
};

vec3 to_shadow_space(int i, vec4 v) {
    return vec3(dot(u_lights[i].shadow_x, v), dot(u_lights[i].shadow_y, v), dot(u_lights[i].shadow_z, v));
}

// Six faces in one map: a column for each axis, with the positive direction in the first row. Turns both vectors
// into the space of their face, and returns its column and row.
vec2 choose_face(INOUT(vec3) position, INOUT(vec3) normal) {
    vec3 reach = abs(position);
    Bool is_x = reach.x >= max(reach.y, reach.z), is_y = reach.y >= reach.z;
    position = select(is_x, yzx(position), select(is_y, zxy(position), position));
    normal = select(is_x, yzx(normal), select(is_y, zxy(normal), normal));
    vec2 face = vec2(select(is_x, 0.0, select(is_y, 1.0, 2.0)), select(position.z < 0.0, 1.0, 0.0));
    normal.z *= 1.0 - 2.0 * face.y;
    position.z = abs(position.z);
    return face;
}

Lookup shadow_lookup(int i, SurfacePoint point) {
    vec3 position = to_shadow_space(i, vec4(point.position, 1.0)), normal = to_shadow_space(i, vec4(point.normal, 0.0));
    float texel_size = u_lights[i].texel_size, ahead, plane;
    // The normal's own offset covers what a plane cannot: curvature, and a caster drawn in other detail.
    float offset = light_has(i, POSITION) ? texel_size * length(position) : texel_size;
    position += normal * (0.9 * offset + 0.7 * u_material.curved * point.pixel_size);
    // A curved surface soon leaves its tangent plane, so the plane is not followed to as steep a slope.
    float least_cosine = 0.02 + 0.2 * u_material.curved;

    Lookup lookup;
    lookup.corner = light_has(i, ALL_ROUND) ? choose_face(position, normal) * u_lights[i].shadow_size : vec2(0.0);
    lookup.at = xy(position);
    if (light_has(i, POSITION)) {
        // On a plane n.p = d, 1/z is linear in x/z and y/z.
        ahead = 1.0 / max(position.z, 1e-20);
        plane = min(dot(normal, position), -least_cosine * length(position));
        lookup.at *= ahead;
    } else {
        ahead = position.z;
        plane = max(-normal.z, least_cosine);
    }
    lookup.at = lookup.at * xy(u_lights[i].to_texels) + zw(u_lights[i].to_texels);
    lookup.slope = vec2(normal.x, -normal.y) * (u_lights[i].to_depth.y * texel_size * rough_inverse(plane));
    lookup.depth = u_lights[i].to_depth.x + u_lights[i].to_depth.y * ahead;
    lookup.depth += abs(lookup.slope.x) + abs(lookup.slope.y) + 3e-7 * lookup.depth;
    return lookup;
}

float tap(int i, Lookup lookup, vec2 offset) {
    return shadow_tap(i, lookup.at + lookup.corner + offset, clamp(lookup.depth + dot(offset, lookup.slope), 0.0, 1.0));
}

// A cubic B-spline over 4x4 texels, from four bilinear taps (Sigg and Hadwiger, GPU Gems 2, chapter 20).
float smooth_filter(int i, Lookup lookup) {
    vec2 f = fract(lookup.at - 0.5), g = 1.0 - f;
    vec2 w0 = g * g * g * (1.0 / 6.0), w1 = 2.0 / 3.0 - f * f * (1.0 - 0.5 * f), w3 = f * f * f * (1.0 / 6.0);
    vec2 first = w0 + w1, second = 1.0 - first;
    vec2 before = w1 / first - 1.0 - f, after = w3 / second + 1.0 - f;
    return mix(mix(tap(i, lookup, before), tap(i, lookup, vec2(after.x, before.y)), second.x),
               mix(tap(i, lookup, vec2(before.x, after.y)), tap(i, lookup, after), second.x), second.y);
}

// A tent over 6x6 texels, from nine bilinear taps.
float soft_filter(int i, Lookup lookup) {
    vec2 f = fract(lookup.at - 0.5), weights[3], offsets[3];
    weights[0] = 3.0 - 2.0 * f;
    weights[1] = vec2(5.0);
    weights[2] = 1.0 + 2.0 * f;
    offsets[0] = (2.0 - f) / weights[0] - 2.0 - f;
    offsets[1] = 0.4 - 0.8 * f;
    offsets[2] = f / weights[2] + 2.0 - f;
    float lit = 0.0;
    for (int row = 0; row < 3; row++)
        for (int column = 0; column < 3; column++)
            lit += tap(i, lookup, vec2(offsets[column].x, offsets[row].y)) * weights[column].x * weights[row].y;
    return lit * (1.0 / 81.0);
}

// The share of light i that reaches the point.
float unshadowed(int i, SurfacePoint point) {
    Lookup lookup = shadow_lookup(i, point);
    // A map covers only where shadows can fall. All around it is light.
    vec2 middle = 0.5 * u_lights[i].shadow_size, beyond = abs(lookup.at - middle) - middle + float(SHADOW_REACH);
    Bool covered = beyond.x < 0.0 && beyond.y < 0.0;
    float spread = float(SHADOW_REACH) * (abs(lookup.slope.x) + abs(lookup.slope.y)), lit = 1.0;
    if (in_penumbra(i, covered, lookup.at + lookup.corner, lookup.depth, spread, lit))
        lit = light_has(i, SOFT_FILTER)     ? soft_filter(i, lookup)
              : light_has(i, SMOOTH_FILTER) ? smooth_filter(i, lookup)
                                            : tap(i, lookup, vec2(0.0));
    return select(covered, lit, 1.0);
}
