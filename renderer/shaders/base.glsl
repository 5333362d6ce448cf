// The surface's own colour and opacity. A TEXEL is all ones where the material has no such map.
vec4 base_color() {
    float opacity = bool(OPACITY_IN_ALPHA) ? OPACITY_TEXEL.a : OPACITY_TEXEL.g;
    // At an edge, multisampling extrapolates.
    return (bool(VERTEX_COLORS) ? max(v_color, 0.0) : v_color) * COLOR_TEXEL * vec4(1.0, 1.0, 1.0, opacity);
}
