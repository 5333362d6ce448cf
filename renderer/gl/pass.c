#include "renderer/gl/pass.h"

#include <string.h>

#include "renderer/gl/geometry.h"

/* A program, and the texture for each of its units. */
struct setup {
    struct recipe recipe;
    struct binding units[TABLE_COUNT + MAP_SLOT_COUNT + 2 * LIMIT_LIGHTS];
    int unit_count;
};

void pass_init(struct render_pass *pass, struct gl *gl, const struct plan *plan) {
    *pass = (struct render_pass){.gl = gl, .plan = plan};
    pass_resize(pass, plan->frame.width, plan->frame.height);
    struct lighting_uniforms lighting = {0};
    if (plan->lighting) {
        lighting.block = plan->lighting->block;
        memcpy(lighting.lights, plan->lighting->blocks, sizeof lighting.lights);
    }
    gl_set_block(gl, BLOCK_FRAME, &plan->block, sizeof plan->block);
    gl_set_block(gl, BLOCK_LIGHTING, &lighting, sizeof lighting);
    gl_set_block(gl, BLOCK_BACKGROUND, &plan->background.block, sizeof plan->background.block);
    gl_set_block(gl, BLOCK_MATERIAL, &(struct material_uniforms){0}, sizeof(struct material_uniforms));
    gl_set_block(gl, BLOCK_PASS, &pass->block, sizeof pass->block);
}

void pass_resize(struct render_pass *pass, int width, int height) {
    pass->width = width;
    pass->height = pass->rows = height;
    pass->block.to_pixels[0] = (float)pass->plan->frame.width / (float)width;
    pass->block.to_pixels[1] = (float)pass->plan->frame.height / (float)height;
}

const struct target *pass_target(const struct render_pass *pass, enum use use, GLenum color, bool depth,
                                 bool multisampled) {
    struct target_shape shape = {pass->width, pass->rows, color, depth, multisampled, use, {{0}}};
    return target_pool_get(&pass->gl->targets, &shape, pass_problem(pass));
}

void pass_bind(struct render_pass *pass, const struct target *target) {
    pass->block.top = (float)pass->top;
    gl_set_block(pass->gl, BLOCK_PASS, &pass->block, sizeof pass->block);
    glBindFramebuffer(GL_FRAMEBUFFER, target->framebuffer);
    glViewport(0, -pass->top, pass->width, pass->height);
    glDisable(GL_BLEND);
    glDepthMask(GL_TRUE);
    glDepthFunc(GL_GEQUAL);
    (target->depth ? glEnable : glDisable)(GL_DEPTH_TEST);
}

/* Returns what a variant holds for the unit. */
static uint8_t add_unit(struct setup *setup, struct binding binding) {
    if (!binding.texture)
        return 0;
    setup->units[setup->unit_count++] = binding;
    return (uint8_t)setup->unit_count;
}

static void add_table(struct setup *setup, const struct render_pass *pass, enum table_unit table) {
    setup->recipe.variant.table_units[table] = add_unit(setup, pass->tables[table]);
}

static void begin_setup(struct setup *setup, const struct render_pass *pass, enum program_kind kind,
                        uint64_t features) {
    memset(&setup->recipe, 0, sizeof setup->recipe);
    setup->unit_count = 0;
    struct variant *variant = &setup->recipe.variant;
    variant->features = features;
    variant->kind = kind;
    variant->depth_from_zero = pass->gl->depth_from_zero;
    variant->multisampled = pass->multisampled && (features & FEATURE(CUT_OUT));
    variant->orienting_lookup = -1;
}

static bool use_setup(const struct setup *setup, const struct render_pass *pass) {
    for (int unit = 0; unit < setup->unit_count; unit++)
        binding_use(unit, setup->units[unit]);
    return program_use(pass->gl, &setup->recipe, pass_problem(pass));
}

bool pass_fill(const struct render_pass *pass, enum program_kind kind) {
    struct setup setup;
    bool background = kind == PROGRAM_BACKGROUND;
    begin_setup(&setup, pass, kind,
                pass->plan->features | (background ? pass->plan->background.features : 0));
    add_table(&setup, pass, background ? TABLE_SKY : TABLE_GLOW);
    if (!background)
        add_table(&setup, pass, TABLE_SAMPLES);
    if (!use_setup(&setup, pass))
        return false;
    geometry_fill_screen();
    return true;
}

static void add_lighting(struct setup *setup, const struct render_pass *pass) {
    struct variant *variant = &setup->recipe.variant;
    const struct lighting *lighting = pass->plan->lighting;
    bool shadowed = variant->features & FEATURE(RECEIVES_SHADOWS);
    add_table(setup, pass, TABLE_ATLAS);
    add_table(setup, pass, TABLE_OCCLUSION);
    if ((variant->features & FEATURE(PBR)) && (variant->features & (FEATURE(ENVIRONMENT) | FEATURE(SHEEN))))
        add_table(setup, pass, TABLE_ALBEDO);
    if (variant->features & FEATURE(TRANSMISSION))
        add_table(setup, pass, TABLE_BACKDROP);
    variant->light_count = (uint8_t)lighting->count;
    for (int i = 0; i < lighting->count; i++)
        variant->lights[i] = (struct light_variant){(uint16_t)lighting->sources[i].features,
                                                    add_unit(setup, pass->light_maps[i]),
                                                    shadowed ? add_unit(setup, pass->shadow_maps[i]) : 0};
}

static bool add_maps(struct setup *setup, const struct render_pass *pass, const struct surface *surface,
                     struct material_uniforms *uniforms) {
    struct variant *variant = &setup->recipe.variant;
    memcpy(variant->lookup_of, surface->lookup_of, sizeof variant->lookup_of);
    variant->lookup_count = (uint8_t)surface->lookup_count;
    variant->orienting_lookup = (int8_t)surface_orienting_lookup(surface);
    for (int i = 0; i < surface->lookup_count; i++) {
        const struct lookup *lookup = &surface->lookups[i];
        struct binding binding;
        if (!binding_for(&binding, pass->gl, &lookup->sampler, pass_problem(pass)))
            return false;
        variant->lookup_units[i] = add_unit(setup, binding);
        variant->lookup_uv_sets[i] = (uint8_t)lookup->map->uv_set;
        uniforms->lookup_transforms[i][0][3] =
            lookup->sampler.mipmaps == MIPMAPS_ANISOTROPIC ? ANISOTROPIC_BIAS : 0;
        for (int term = 0; term < 6; term++)
            uniforms->lookup_transforms[i][term % 2][term / 2] = lookup->map->transform[term];
    }
    return true;
}

bool pass_use_surface(const struct render_pass *pass, const struct draw *draw, enum program_kind kind,
                      uint64_t features) {
    /* All that a program which shades nothing needs, so that few of them serve every surface. */
    const uint64_t shape =
        FEATURE(PERSPECTIVE) | FEATURE(LINES) | FEATURE(POINTS) | FEATURE(TRANSMISSION) |
        (features & FEATURE(CUT_OUT) ? FEATURE(CUT_OUT) | FEATURE(VERTEX_COLORS) | FEATURE(OPACITY_IN_ALPHA)
                                     : 0);
    const struct surface *surface = draw->surface;
    struct material_uniforms uniforms = {.block = surface->block};
    struct setup setup;
    bool reads_maps = kind == PROGRAM_COLOR || (features & FEATURE(CUT_OUT));
    begin_setup(&setup, pass, kind,
                (pass->plan->features | features) & (kind <= PROGRAM_DATA ? ~FEATURE(BLOOM) : shape));
    setup.recipe.user = reads_maps ? surface->user : NULL;
    if (reads_maps && !add_maps(&setup, pass, surface, &uniforms))
        return false;
    if (kind == PROGRAM_COLOR && surface_is_lit(surface))
        add_lighting(&setup, pass);
    add_table(&setup, pass, TABLE_FLOOR);
    add_table(&setup, pass, TABLE_CEILING);
    if (setup.unit_count > pass->gl->max_texture_units)
        return problem_at(pass_problem(pass), 422, draw->pointer,
                          "this material, the lights' maps and their shadows need %d textures at once; the "
                          "device has room for %d",
                          setup.unit_count, pass->gl->max_texture_units);
    gl_set_block(pass->gl, BLOCK_MATERIAL, &uniforms, sizeof uniforms);
    return use_setup(&setup, pass);
}
