// From a band's samples to the picture's bytes. A band that was drawn twice as large is averaged by the filter.
out vec4 out_color;

void main() {
    vec2 uv = xy(gl_FragCoord) / vec2(textureSize(SAMPLES_TABLE, 0)) * u_pass.oversampling;
    vec4 mean = off_page(textureLod(SAMPLES_TABLE, uv, 0.0));
    out_color = has(RADIANCE) ? mean : finished(mean);
}
