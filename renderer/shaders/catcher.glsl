// The shadow catcher: black, and as opaque as the shadow is deep.
vec4 shade(vec3 color) {
    return vec4(0.0, 0.0, 0.0, blocked_share());
}
