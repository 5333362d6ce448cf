// The surface's own colour and opacity.
vec4 base_color() {
    vec4 opacity = texel(MAP_OPACITY);
    // At an edge, interpolation may overshoot.
    vec4 color = (has(VERTEX_COLORS) ? max(v_color, 0.0) : v_color) * texel(MAP_COLOR);
    color.w *= has(OPACITY_IN_ALPHA) ? opacity.w : opacity.y;
    return color;
}
