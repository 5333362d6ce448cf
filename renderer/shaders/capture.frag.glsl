// Draws a sky as the atlas's first level, whose outer texels lie on the square's edge.
out vec4 out_color;

void main() {
    vec3 sum = vec3(0.0);
    for (int i = 0; i < SAMPLES * SAMPLES; i++) {
        vec2 texel = floor(gl_FragCoord.xy) + (vec2(i % SAMPLES, i / SAMPLES) + 0.5) / float(SAMPLES) - 0.5;
        sum += sky(octahedron_direction(clamp(texel * (2.0 / float(ATLAS_HEIGHT - 1)) - 1.0, -1.0, 1.0)));
    }
    out_color = vec4(sum / float(SAMPLES * SAMPLES), 1.0);
}
