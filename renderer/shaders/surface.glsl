// What both stages know of a surface. Mirrors struct material_block.
layout(std140) uniform MaterialBlock {
    vec3 emissive;
    float alpha_cutoff;
    vec3 specular; // a dielectric's reflectance head on, or Phong's ks
    float grazing; // and its reflectance edge on
    float metallic, roughness, normal_scale, occlusion_strength;
    float shininess, reflectivity, point_size, ior;
    vec3 sheen_color;
    float sheen_roughness;
    float clearcoat, clearcoat_roughness, clearcoat_normal_scale, transmission;
    vec3 absorption;
    float thickness;
    float iridescence, iridescence_ior;
    vec2 iridescence_thickness;
    vec2 anisotropy_direction;
    float anisotropy;
    mat2x4 map_transforms[MAP_SLOT_COUNT];
} u_material;

// The linker drops those that a variant does not read.
VARYING vec3 v_position;
VARYING vec3 v_normal;
VARYING vec4 v_tangent;
VARYING vec4 v_color;
VARYING vec2 v_uv0, v_uv1, v_uv2, v_uv3;
VARYING float v_scale;
VARYING vec3 v_diffuse, v_specular; // Gouraud shading

vec2 transformed_uv(int slot, vec2 uv) {
    return vec4(uv, 1.0, 0.0) * u_material.map_transforms[slot];
}
