// Directions as points of a square from -1 to 1, with +Y in the middle (Cigolle et al., 2014).

vec2 folded(vec2 p) {
    return vec2((1.0 - abs(p.y)) * select(p.x < 0.0, -1.0, 1.0), (1.0 - abs(p.x)) * select(p.y < 0.0, -1.0, 1.0));
}

vec2 octahedron_point(vec3 direction) {
    vec2 p = xz(direction) * rough_inverse(max(abs(direction.x) + abs(direction.y) + abs(direction.z), 1e-20));
    return select(direction.y < 0.0, folded(p), p);
}

vec3 octahedron_direction(vec2 p) {
    float y = 1.0 - abs(p.x) - abs(p.y);
    p = select(y < 0.0, folded(p), p);
    return normalize(vec3(p.x, y, p.y));
}
