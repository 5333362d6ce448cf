#include "protocol/language/grammar.h"

#include <limits.h>
#include <string.h>

struct geometry_draft {
    struct scene_geometry geometry;
    double grid_size;
    bool tapered;
    enum primitive_mode mode;
    struct list positions, normals, uvs, colors, indices;
};

static const struct type shape = {
    TYPE_WORD,
    .words =
        WORDS("box", "sphere", "cylinder", "cone", "torus", "plane", "disc", "ring", "grid", "axes", "mesh"),
};

static const struct type mode = {
    TYPE_WORD,
    .words = WORDS("points", "lines", "lineLoop", "lineStrip", "triangles", "triangleStrip", "triangleFan"),
};

static const struct type box_size = {TYPE_VECTOR, ABOVE_ZERO, .count = 3, .broadcast = true};
static const struct type plane_size = {TYPE_VECTOR, ABOVE_ZERO, .count = 2, .broadcast = true};
static const struct type divisions = {TYPE_INTEGER, BETWEEN(1, LIMIT_GRID_DIVISIONS)};
static const struct type around = {TYPE_INTEGER, BETWEEN(3, LIMIT_SEGMENTS)};
static const struct type along = {TYPE_INTEGER, BETWEEN(1, LIMIT_SEGMENTS)};

static const struct field segment_counts[] = {
    {.type = &around, AT(geometry_draft, geometry.segments[0]), .help = "Around the axis."},
    {.type = &along, AT(geometry_draft, geometry.segments[1]), .help = "Along the outline."},
    {0},
};

static const struct type segment_pair = {TYPE_TUPLE, .expected = "two whole numbers, [around, along]",
                                         .count = 2, .fields = segment_counts};

static const struct field segment_choices[] = {
    {.type = &around, AT(geometry_draft, geometry.segments[0])},
    {.type = &segment_pair},
    {0},
};

static const struct type segments = {TYPE_CHOICE, .name = "segments",
                                     .expected = "a whole number, or [around, along]",
                                     .fields = segment_choices};

#define FLAT "a flat array of numbers"
static const struct type attribute = {TYPE_NUMBER, ANY_NUMBER, .size = sizeof(float)};
static const struct type channel = {TYPE_NUMBER, BETWEEN(0, 1), .size = sizeof(float),
                                    .expected = "a linear channel from 0 to 1 (divide 0-255 colours by 255)"};
static const struct type vertex_index = {TYPE_INTEGER, BETWEEN(0, INT_MAX), .size = sizeof(uint32_t),
                                         .expected = "a vertex's number, counted from 0"};
static const struct type positions = {TYPE_LIST, .expected = FLAT, .item = &type_number, .min_count = 3};
static const struct type attributes = {TYPE_LIST, .expected = FLAT, .item = &attribute};
static const struct type channels = {TYPE_LIST, .expected = FLAT, .item = &channel};
static const struct type indices = {TYPE_LIST, .expected = FLAT, .item = &vertex_index};

#define ROUND                                                                                                \
    (BIT(SHAPE_SPHERE) | BIT(SHAPE_CYLINDER) | BIT(SHAPE_CONE) | BIT(SHAPE_TORUS) | BIT(SHAPE_DISC) |        \
     BIT(SHAPE_RING))
#define MESH BIT(SHAPE_MESH)

static const struct field geometry_fields[] = {
    {"type", &shape, AT(geometry_draft, geometry.type), .required = true,
     .help = "The shape, centred on the origin."},
    {"size", &box_size, AT(geometry_draft, geometry.size), .only = BIT(SHAPE_BOX),
     .help = "Along X, Y and Z."},
    {"size", &plane_size, AT(geometry_draft, geometry.size), .only = BIT(SHAPE_PLANE),
     .help = "Along X and Z."},
    {"size", &type_positive, AT(geometry_draft, grid_size), .only = BIT(SHAPE_GRID),
     .help = "The length of a side."},
    {"size", &type_positive, AT(geometry_draft, geometry.size[0]), .only = BIT(SHAPE_AXES),
     .help = "The length of each axis."},
    {"radius", &type_positive, AT(geometry_draft, geometry.radius), .only = ROUND,
     .excludes = WORDS("radiusTop", "radiusBottom"),
     .help = "To the outside; on a torus, to the middle of the tube."},
    {"radiusTop", &type_not_negative, AT(geometry_draft, geometry.radius_top), FLAG(geometry_draft, tapered),
     .only = BIT(SHAPE_CYLINDER), .help = "At +Y."},
    {"radiusBottom", &type_not_negative, AT(geometry_draft, geometry.radius_bottom),
     FLAG(geometry_draft, tapered), .only = BIT(SHAPE_CYLINDER), .help = "At -Y."},
    {"innerRadius", &type_not_negative, AT(geometry_draft, geometry.inner_radius), .only = BIT(SHAPE_RING),
     .help = "Of the hole."},
    {"tube", &type_positive, AT(geometry_draft, geometry.tube), .only = BIT(SHAPE_TORUS),
     .help = "The radius of the tube."},
    {"height", &type_positive, AT(geometry_draft, geometry.height),
     .only = BIT(SHAPE_CYLINDER) | BIT(SHAPE_CONE), .help = "Along Y."},
    {"segments", &segments, .only = ROUND,
     .help = "A number, or [around, along]. Smooth at any size if left out."},
    {"divisions", &divisions, AT(geometry_draft, geometry.divisions), .only = BIT(SHAPE_GRID),
     .help = "Cells along a side."},
    {"positions", &positions, AT(geometry_draft, positions), .only = MESH, .required = true,
     .help = "x, y and z of each vertex."},
    {"normals", &attributes, AT(geometry_draft, normals), .only = MESH,
     .help = "Three numbers a vertex. Computed if left out."},
    {"uvs", &attributes, AT(geometry_draft, uvs), .only = MESH,
     .help = "Two numbers a vertex; (0, 0) is an image's top left."},
    {"colors", &channels, AT(geometry_draft, colors), .only = MESH,
     .help = "Three or four linear channels a vertex."},
    {"indices", &indices, AT(geometry_draft, indices), .only = MESH,
     .help = "The vertices to join. All, in order, if left out."},
    {"mode", &mode, AT(geometry_draft, mode), .only = MESH, .help = "How the vertices are joined."},
    {0},
};

static const struct geometry_draft default_geometry = {
    .geometry = {.size = {1, 1, 1},
                 .radius = 0.5,
                 .radius_top = 0.5,
                 .radius_bottom = 0.5,
                 .inner_radius = 0.25,
                 .tube = 0.2,
                 .height = 1,
                 .divisions = 10},
    .grid_size = 10,
    .mode = MODE_TRIANGLES,
};

static bool check_attributes(struct reader *reader, const struct geometry_draft *draft) {
    size_t vertices = draft->positions.count / 3;
    if (draft->positions.count % 3)
        return refuse(reader, "positions", "expected 3 numbers a vertex, but %zu is not a multiple of 3",
                      draft->positions.count);
    if (draft->normals.items && draft->normals.count != 3 * vertices)
        return refuse(reader, "normals", "expected %zu numbers (3 a vertex), not %zu", 3 * vertices,
                      draft->normals.count);
    if (draft->uvs.items && draft->uvs.count != 2 * vertices)
        return refuse(reader, "uvs", "expected %zu numbers (2 a vertex), not %zu", 2 * vertices,
                      draft->uvs.count);
    if (draft->colors.items && draft->colors.count != 3 * vertices && draft->colors.count != 4 * vertices)
        return refuse(reader, "colors", "expected %zu or %zu numbers (3 or 4 a vertex), not %zu",
                      3 * vertices, 4 * vertices, draft->colors.count);
    return true;
}

static bool check_primitives(struct reader *reader, const struct scene_mesh *mesh) {
    static const struct {
        size_t least, step;
    } counts[] = {
        [MODE_POINTS] = {1, 1},       [MODE_LINES] = {2, 2},     [MODE_LINE_LOOP] = {2, 1},
        [MODE_LINE_STRIP] = {2, 1},   [MODE_TRIANGLES] = {3, 3}, [MODE_TRIANGLE_STRIP] = {3, 1},
        [MODE_TRIANGLE_FAN] = {3, 1},
    };
    size_t count = mesh->indices ? mesh->index_count : mesh->vertex_count, least = counts[mesh->mode].least;
    if (count < least || count % counts[mesh->mode].step)
        return refuse(reader, mesh->indices ? "indices" : "positions",
                      "expected %s %zu vertices for the mode \"%s\", not %zu",
                      count < least ? "at least" : "a multiple of", least, mode.words[mesh->mode], count);
    for (size_t i = 0; mesh->indices && i < mesh->index_count; i++) {
        if (mesh->indices[i] >= mesh->vertex_count) {
            trail_push(&reader->trail, "indices", 0);
            trail_push(&reader->trail, NULL, i);
            return refuse(reader, NULL, "expected an index from 0 to %zu, as there are %zu vertices, not %u",
                          mesh->vertex_count - 1, mesh->vertex_count, mesh->indices[i]);
        }
    }
    return true;
}

static bool add_alpha(struct reader *reader, struct scene_mesh *mesh) {
    float *colors = reader_alloc(reader, mesh->vertex_count, sizeof(float[4]));
    if (!colors)
        return false;
    for (size_t i = 0; i < mesh->vertex_count; i++) {
        memcpy(&colors[4 * i], &mesh->colors[3 * i], sizeof(float[3]));
        colors[4 * i + 3] = 1;
    }
    mesh->colors = colors;
    return true;
}

static void hash_list(struct hasher *hasher, struct list list, const struct type *type) {
    hasher_add(hasher, &list.count, sizeof list.count);
    hasher_add(hasher, list.items, list.count * type->item->size);
}

static struct digest mesh_key(const struct geometry_draft *draft) {
    struct hasher hasher;
    hasher_init(&hasher);
    hasher_add(&hasher, &draft->mode, sizeof draft->mode);
    hash_list(&hasher, draft->positions, &positions);
    hash_list(&hasher, draft->normals, &attributes);
    hash_list(&hasher, draft->uvs, &attributes);
    hash_list(&hasher, draft->colors, &channels);
    hash_list(&hasher, draft->indices, &indices);
    return hasher_finish(&hasher);
}

static bool finish_mesh(struct reader *reader, struct geometry_draft *draft) {
    struct scene_mesh *mesh = reader_alloc(reader, 1, sizeof *mesh);
    if (!mesh || !check_attributes(reader, draft))
        return false;
    *mesh = (struct scene_mesh){
        .key = mesh_key(draft),
        .mode = draft->mode,
        .vertex_count = draft->positions.count / 3,
        .index_count = draft->indices.count,
        .positions = draft->positions.items,
        .normals = draft->normals.items,
        .uvs = draft->uvs.items,
        .colors = draft->colors.items,
        .indices = draft->indices.items,
    };
    draft->geometry.mesh = mesh;
    bool opaque_colors = mesh->colors && draft->colors.count == 3 * mesh->vertex_count;
    return check_primitives(reader, mesh) && (!opaque_colors || add_alpha(reader, mesh));
}

static bool read_geometry(struct reader *reader, const struct type *type, const cJSON *json,
                          struct slot slot) {
    struct geometry_draft draft = {0};
    struct scene_geometry *geometry = &draft.geometry;
    if (!read_plain(reader, type, json, SLOT(draft)))
        return false;
    if (!draft.tapered) {
        geometry->radius_top = geometry->type == SHAPE_CONE ? 0 : geometry->radius;
        geometry->radius_bottom = geometry->radius;
    } else if (geometry->radius_top == 0 && geometry->radius_bottom == 0) {
        return refuse(reader, "radiusBottom", "expected a number above 0, since radiusTop is 0");
    }
    if (geometry->type == SHAPE_GRID)
        geometry->size[0] = draft.grid_size;
    if (geometry->type == SHAPE_RING && geometry->inner_radius >= geometry->radius)
        return refuse(reader, json_get(json, "innerRadius") ? "innerRadius" : "radius",
                      "expected innerRadius (%g) to be less than radius (%g)", geometry->inner_radius,
                      geometry->radius);
    if (geometry->type == SHAPE_MESH && !finish_mesh(reader, &draft))
        return false;
    slot_store(slot, geometry, sizeof *geometry);
    return true;
}

const struct type type_geometry = {
    TYPE_OBJECT,
    .name = "geometry",
    .expected = "a shape's name, such as \"box\", or an object with a \"type\"",
    .size = sizeof(struct scene_geometry),
    .fields = geometry_fields,
    DEFAULTS(default_geometry),
    .shorthand = "type",
    .read = read_geometry,
};
