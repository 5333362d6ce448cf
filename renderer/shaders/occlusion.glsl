// Ambient occlusion, from a map of the picture that holds a depth and a share of light in each texel.

// The share of the light from all around that reaches the point. Only texels on its own surface count, so nothing
// spills across an outline, and a surface that the map does not show keeps all its light.
float ambient_access(SurfacePoint point) {
    if (!has(AMBIENT_OCCLUSION))
        return float(1.0);
    vec2 scale = u_frame.occlusion_size / u_frame.size;
    vec2 at = clamp(screen_position() * scale - 0.5, 0.0, 1e9), f = fract(at);
    vec4 depths, shares;
    read_occlusion(floor(at), depths, shares);
    // Where each texel would be if it lay in this surface's plane.
    vec2 slope = vec2(view_depth(position_step(0)), view_depth(position_step(1))) / scale;
    vec4 expected = view_depth(point.position) - dot(f, slope) + vec4(0.0, slope.x, slope.y, slope.x + slope.y);
    float tolerance = 0.12 * (point.pixel_size / scale.y + abs(slope.x) + abs(slope.y));
    vec4 apart = min(abs(depths - expected) / tolerance, 1e4);
    vec4 weights = vec4((1.0 - f.x) * (1.0 - f.y), f.x * (1.0 - f.y), (1.0 - f.x) * f.y, f.x * f.y) + 0.01;
    weights /= 1.0 + apart * apart;
    return (dot(weights, shares) + 3e-4) / (dot(weights, vec4(1.0)) + 3e-4);
}
