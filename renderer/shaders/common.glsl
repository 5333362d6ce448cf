// Small helpers that every other file uses.

#define PI 3.14159265

float largest_of(vec3 v) {
    return max(v.x, max(v.y, v.z));
}

float smallest_of(vec3 v) {
    return min(v.x, min(v.y, v.z));
}

// `turn` is the cosine and the sine of the angle, times any scale.
vec2 turned(vec2 v, vec2 turn) {
    return vec2(turn.x * v.x - turn.y * v.y, turn.y * v.x + turn.x * v.y);
}
