// Spares a surface that is not lit the compiling of all the lighting.
#define shade_lit(color, emitted) vec4(0.0)
