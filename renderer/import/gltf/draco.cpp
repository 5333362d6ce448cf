#include "renderer/import/gltf/draco.h"

#include <draco/compression/decode.h>

struct draco_mesh {
    draco::Mesh mesh;
};

draco_mesh *draco_decode(const uint8_t *bytes, size_t size) {
    try {
        draco::DecoderBuffer buffer;
        buffer.Init(reinterpret_cast<const char *>(bytes), size);
        auto decoded = std::make_unique<draco_mesh>();
        return draco::Decoder().DecodeBufferToGeometry(&buffer, &decoded->mesh).ok() ? decoded.release()
                                                                                     : nullptr;
    } catch (const std::exception &) {
        return nullptr;
    }
}

void draco_destroy(draco_mesh *mesh) {
    delete mesh;
}

size_t draco_vertex_count(const draco_mesh *mesh) {
    return mesh->mesh.num_points();
}

size_t draco_index_count(const draco_mesh *mesh) {
    return 3 * size_t{mesh->mesh.num_faces()};
}

void draco_indices(const draco_mesh *mesh, uint32_t *out) {
    for (draco::FaceIndex face(0); face < mesh->mesh.num_faces(); ++face)
        for (const draco::PointIndex &point : mesh->mesh.face(face))
            *out++ = point.value();
}

bool draco_attribute(draco_mesh *mesh, uint32_t id, size_t width, float *out, bool *integers) {
    int index = mesh->mesh.GetAttributeIdByUniqueId(id);
    if (index < 0)
        return false;
    draco::PointAttribute *attribute = mesh->mesh.attribute(index);
    attribute->set_normalized(false); /* in glTF that is for the accessor to say */
    *integers = attribute->data_type() != draco::DT_FLOAT32;
    size_t count = draco_vertex_count(mesh);
    if (!attribute->is_mapping_identity() && attribute->indices_map_size() < count)
        return false;
    for (draco::PointIndex point(0); point.value() < count; ++point, out += width) {
        draco::AttributeValueIndex value = attribute->mapped_index(point);
        if (value.value() >= attribute->size() ||
            !attribute->ConvertValue(value, static_cast<int8_t>(width), out))
            return false;
    }
    return true;
}
