// The camera. Shaders work in the world's axes with the origin moved to the eye, so that a scene far from zero
// keeps its precision. Mirrors struct frame_block.
layout(std140) uniform FrameBlock {
    mat4 to_clip;
    vec3 back;
    float perspective; // 1, or 0 for parallel rays
    vec2 pixel_size;   // in the world: x + y * depth
    float exposure;
    float time;
    vec2 resolution;
} u_frame;
