// Draws a sky as an octahedral map whose outer texels lie on the square's edge.
in vec2 v_uv;
out vec4 out_color;

void main() {
    float texel = dFdx(v_uv.x);
    vec3 sum = vec3(0.0);
    for (int i = 0; i < SAMPLES * SAMPLES; i++) {
        vec2 uv = v_uv + ((vec2(i % SAMPLES, i / SAMPLES) + 0.5) / float(SAMPLES) - 0.5) * texel;
        sum += sky(octahedron_direction(clamp((uv * 2.0 - 1.0) / (1.0 - texel), -1.0, 1.0)));
    }
    out_color = vec4(sum / float(SAMPLES * SAMPLES), 1.0);
}
