// The calls into Draco, whose own interface is C++.
#include <cstdio>
#include <draco/compression/decode.h>

extern "C" {
#include "renderer/import/drc/geometry.h"
}

// A mesh is a cloud with faces, so it can hold either.
struct drc_geometry {
    draco::Mesh mesh;
};

static draco::Status decode_into(draco::DecoderBuffer *buffer, draco::Mesh *mesh) {
    auto type = draco::Decoder::GetEncodedGeometryType(buffer);
    if (!type.ok())
        return type.status();
    if (type.value() == draco::TRIANGULAR_MESH)
        return draco::Decoder().DecodeBufferToGeometry(buffer, mesh);
    return draco::Decoder().DecodeBufferToGeometry(buffer, static_cast<draco::PointCloud *>(mesh));
}

drc_geometry *drc_decode(const uint8_t *bytes, size_t size, char *cause, size_t cause_size) {
    try {
        auto geometry = std::make_unique<drc_geometry>();
        draco::DecoderBuffer buffer;
        buffer.Init(reinterpret_cast<const char *>(bytes), size);
        draco::Status status = decode_into(&buffer, &geometry->mesh);
        snprintf(cause, cause_size, "%s", status.error_msg());
        for (int i = 0; status.ok() && i < geometry->mesh.num_attributes(); i++)
            geometry->mesh.attribute(i)->set_normalized(false);
        return status.ok() ? geometry.release() : nullptr;
    } catch (const std::exception &) {
        snprintf(cause, cause_size, "it claims more than fits in memory");
        return nullptr;
    }
}

void drc_destroy(drc_geometry *geometry) {
    delete geometry;
}

size_t drc_vertex_count(const drc_geometry *geometry) {
    return geometry->mesh.num_points();
}

size_t drc_triangle_count(const drc_geometry *geometry) {
    return geometry->mesh.num_faces();
}

uint32_t drc_corner(const drc_geometry *geometry, size_t corner) {
    return geometry->mesh.face(draco::FaceIndex(corner / 3))[corner % 3].value();
}

static const draco::PointAttribute *find(const drc_geometry *geometry, drc_attribute attribute) {
    static const draco::GeometryAttribute::Type types[] = {draco::GeometryAttribute::POSITION,
                                                           draco::GeometryAttribute::NORMAL,
                                                           draco::GeometryAttribute::COLOR};
    return geometry->mesh.GetNamedAttribute(types[attribute]);
}

bool drc_has(const drc_geometry *geometry, drc_attribute attribute) {
    return find(geometry, attribute);
}

bool drc_values(const drc_geometry *geometry, drc_attribute attribute, size_t vertex, double out[3]) {
    const draco::PointAttribute *values = find(geometry, attribute);
    if (!values || (!values->is_mapping_identity() && vertex >= values->indices_map_size()))
        return false;
    draco::AttributeValueIndex place = values->mapped_index(draco::PointIndex(vertex));
    return place.value() < values->size() && values->ConvertValue(place, 3, out);
}
