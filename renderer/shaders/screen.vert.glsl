// One triangle that covers the picture, at the far plane.
out vec2 v_uv;

void main() {
    load_constants();
    v_uv = vec2(gl_VertexID & 1, gl_VertexID >> 1) * 2.0;
    gl_Position = vec4(v_uv * 2.0 - 1.0, FAR_DEPTH, 1.0);
}
