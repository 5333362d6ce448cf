#include "renderer/gl/peel.h"

void peel_confine(struct render_pass *pass, const struct target *floor, const struct target *ceiling) {
    GLuint sampler = sampler_plain(pass->gl, FILTER_NEAREST, MIPMAPS_NONE);
    pass->tables[TABLE_FLOOR] = (struct binding){floor ? floor->color : 0, sampler};
    pass->tables[TABLE_CEILING] = (struct binding){ceiling ? ceiling->color : 0, sampler};
}

const struct target *peel_layer(const struct render_pass *whole, const struct peeling *peeling, bool *found) {
    static const float beyond_all[4] = {2, 2, 2, 2};
    struct render_pass pass = *whole;
    const struct target *layer = pass_target(&pass, peeling->use, GL_R32F, true, false);
    if (!layer)
        return NULL;
    pass.multisampled = false;
    /* A layer that is found from behind must lie below its own ceiling, whatever tolerance its surface has.
     */
    pass.block.peel_scale = peeling->from_behind ? 1 + 2 * LAYER_TOLERANCE : 1;
    peel_confine(&pass, peeling->floor, peeling->ceiling);
    if (peeling->ceiling)
        target_copy(peeling->ceiling, layer);
    pass_bind(&pass, layer);
    if (!peeling->ceiling)
        glClearBufferfv(GL_COLOR, 0, beyond_all);
    glClearBufferfv(GL_DEPTH, 0, &(float){peeling->from_behind});
    glDepthFunc(peeling->from_behind ? GL_LEQUAL : GL_GEQUAL);

    GLuint any = GL_FALSE;
    glBeginQuery(GL_ANY_SAMPLES_PASSED, pass.gl->query);
    bool drawn = submit_draws(&pass, PROGRAM_PEEL, peeling->surfaces);
    glEndQuery(GL_ANY_SAMPLES_PASSED);
    glGetQueryObjectuiv(pass.gl->query, GL_QUERY_RESULT, &any);
    *found = any;
    return drawn ? layer : NULL;
}
