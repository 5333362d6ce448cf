// Directions as points of a square from -1 to 1, with +Y in the middle (Cigolle et al., 2014).

vec2 folded(vec2 p) {
    return (1.0 - abs(p.yx)) * mix(vec2(1.0), vec2(-1.0), lessThan(p, vec2(0.0)));
}

vec2 octahedron_point(vec3 direction) {
    vec2 p = direction.xz / max(dot(abs(direction), vec3(1.0)), 1e-20);
    return direction.y < 0.0 ? folded(p) : p;
}

vec3 octahedron_direction(vec2 p) {
    float y = 1.0 - abs(p.x) - abs(p.y);
    p = y < 0.0 ? folded(p) : p;
    return normalize(vec3(p.x, y, p.y));
}
