// A gradient or a sky.
out vec4 out_color;

void main() {
    out_color = on_page(shade_background());
}
