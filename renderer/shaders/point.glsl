// A point on a surface, as the eye sees it.
struct Point {
    vec3 position;
    vec3 view;   // towards the eye
    vec3 normal; // before any normal map, on the side that is seen
};

float depth_of(vec3 position) {
    return -dot(position, u_frame.back);
}

vec3 toward_eye(vec3 position) {
    return normalize(u_frame.perspective > 0.0 ? -position : u_frame.back);
}

float pixel_size_at(vec3 position) {
    return u_frame.pixel_size.x + u_frame.pixel_size.y * depth_of(position);
}

Point point_at(vec3 position, vec3 normal) {
    return Point(position, toward_eye(position), normal);
}
