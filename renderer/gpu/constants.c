#include "renderer/gpu/constants.h"

#include <stdio.h>
#include <string.h>

struct field {
    char type[8], name[32];
};

static bool next_field(const char **fields, struct field *field) {
    if (sscanf(*fields, "%7s %31[^;]", field->type, field->name) != 2)
        return false;
    *fields += strcspn(*fields, ";") + 1;
    return true;
}

void constants_write_type(const struct constant_type *type, struct buffer *glsl) {
    buffer_printf(glsl, "struct %s {%s};\n", type->name, type->fields);
}

void constants_add(struct constants *constants, const struct constant_type *type, const char *name,
                   int index) {
    const size_t size = sizeof constants->variables[0].name;
    constants->variables[constants->count].type = type;
    snprintf(constants->variables[constants->count].name, size, index < 0 ? "u_%s" : "u_%s%d", name, index);
    snprintf(constants->variables[constants->count].source, size, index < 0 ? "b_%s" : "b_%s[%d]", name,
             index);
    constants->count++;
}

/* Each field is a varying of its own, so that the linker can drop those that are not read. */
void constants_write_loader(const struct constants *constants, int relayed, bool vertex,
                            struct buffer *glsl) {
    struct field field;
    for (int i = 0; i < constants->count; i++) {
        const char *name = constants->variables[i].name, *fields = constants->variables[i].type->fields;
        buffer_printf(glsl, "%s %s;\n", constants->variables[i].type->name, name);
        while (i < relayed && next_field(&fields, &field))
            buffer_printf(glsl, "flat VARYING %s %s_%s;\n", field.type, name, field.name);
    }
    buffer_printf(glsl, "void load_constants() {\n");
    for (int i = 0; i < constants->count; i++) {
        const char *name = constants->variables[i].name, *fields = constants->variables[i].type->fields;
        if (vertex || i >= relayed)
            buffer_printf(glsl, "%s = %s;\n", name, constants->variables[i].source);
        while (i < relayed && next_field(&fields, &field))
            buffer_printf(glsl, vertex ? "%s_%s = %s.%s;\n" : "%s.%s = %s_%s;\n", name, field.name, name,
                          field.name);
    }
    buffer_printf(glsl, "}\n");
}
