// Gouraud shading: the light at a vertex.
Shading shade_vertex(vec3 position, vec3 normal, vec3 color) {
    SurfacePoint point = surface_point(position, normal);
    if (has(BACK_FACES))
        point.normal = faceforward(normal, -point.view, normal);
    return has(PBR) ? shade_pbr(point, point.normal, color, 1.0, true) : shade_classic(point, point.normal, color, 1.0, true);
}
