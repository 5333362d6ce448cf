// Where a surface is, as the eye sees it.

struct SurfacePoint {
    vec3 position;
    vec3 view;        // towards the eye
    vec3 normal;      // before any normal map, on the side that is seen
    float pixel_size; // in the world
};

vec3 toward_eye(vec3 position) {
    return has(PERSPECTIVE) ? position * -inversesqrt(dot(position, position)) : vec3(u_frame.back);
}

float view_depth(vec3 position) {
    return -dot(position, u_frame.back);
}

float pixel_size_at(vec3 position) {
    return u_frame.pixel_size.x + u_frame.pixel_size.y * view_depth(position);
}

SurfacePoint surface_point(vec3 position, vec3 normal) {
    SurfacePoint point;
    point.position = position;
    point.view = toward_eye(position);
    point.normal = normal;
    point.pixel_size = pixel_size_at(position);
    return point;
}

vec4 to_clip(vec3 position) {
    vec4 p = vec4(position, 1.0);
    return vec4(dot(u_frame.clip_x, p), dot(u_frame.clip_y, p), dot(u_frame.clip_z, p), dot(u_frame.clip_w, p));
}

// A line that lies on a surface must win the depth test, so it comes towards the eye by a few pixels.
vec4 lifted_to_clip(vec3 position) {
    return to_clip(position + toward_eye(position) * (LINE_LIFT * pixel_size_at(position)));
}

// A line is drawn as a quad. This is its corner at `position`, on the `side` (1 or -1) seen on the way to `other`.
// A quad that went past the eye would cross over itself, so the corner is `slid` that share of the way, to the near plane.
vec4 line_corner(vec3 position, vec3 other, float side, OUT(float) slid) {
    vec4 here = lifted_to_clip(position), there = lifted_to_clip(other);
    vec2 along = (xy(there) * here.w - xy(here) * there.w) * u_frame.size;
    float inside = here.w - here.z, other_inside = there.w - there.z;
    slid = select(inside < 0.0 && other_inside > 0.0, inside / (inside - other_inside), 0.0);
    here = mix(here, there, slid);
    along /= max(max(abs(along.x), abs(along.y)), 1e-37);
    along *= u_material.width * here.w * inversesqrt(max(dot(along, along), 0.5));
    return here + vec4((vec2(-along.y, along.x) * side - along * u_material.cap) / u_frame.size, 0.0, 0.0);
}
