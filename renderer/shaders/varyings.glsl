// What passes between the stages. The linker drops whatever a variant does not read.
#if !DEFERRED
VARYING vec3 v_position;
VARYING float v_pixel_size;
centroid VARYING vec3 v_normal;
VARYING vec4 v_tangent;
#if VERTEX_COLORS
VARYING vec4 v_color;
#else
flat VARYING vec4 v_color;
#endif
VARYING vec2 v_uv0, v_uv1, v_uv2, v_uv3;
VARYING float v_scale;
VARYING vec3 v_diffuse, v_specular; // Gouraud shading

void load_fragment() {}
#endif
