#include "protocol/schema.h"

#include "protocol/language/describe.h"
#include "protocol/language/grammar.h"

cJSON *scene_schema(void) {
    return describe_document(&type_scene, "Porthole scene");
}
