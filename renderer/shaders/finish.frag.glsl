// From blended display values to the picture's bytes: sRGB with straight alpha.
uniform sampler2D u_texture0; // the picture
uniform sampler2D u_texture1; // its glow

in vec2 v_uv;
out vec4 out_color;

void main() {
    load_constants();
    vec4 color = clamp(texelFetch(u_texture0, ivec2(gl_FragCoord.xy), 0), 0.0, 1.0);
#if BLOOM
    color.rgb = min(redisplayed(color.rgb, vec3(1.0), textureLod(u_texture1, v_uv, 0.0).rgb), 1.0);
#endif
    // Light that was added over nothing must bring an alpha of its own.
    float alpha = max(color.a, largest_of(color.rgb));
    out_color = alpha < 0.5 / 255.0 ? vec4(0.0) : vec4(srgb_from_linear(color.rgb / alpha), alpha);
}
