#include "renderer/cpu/cpu.h"

#include <stdlib.h>

#include "renderer/cpu/bind.h"
#include "renderer/cpu/glass.h"
#include "renderer/cpu/kernels.h"
#include "renderer/cpu/shadow_maps.h"
#include "renderer/cpu/tiles.h"

/* What is kept for the next picture. */
#define KEPT_SHADOW_BYTES (224 * MIB)
#define KEPT_BIN_BYTES (32 * MIB)

struct cpu {
    struct backend backend;
    struct bins bins;
    struct shadow_maps shadow_maps;
};

static bool draw(struct backend *backend, const struct plan *plan, void *pixels) {
    struct cpu *cpu = (struct cpu *)backend;
    struct bindings bindings;
    bind_plan(&bindings, plan);
    for (int i = 0; i < bindings.light_count; i++) {
        const struct shadow *shadow = plan->lighting->sources[i].shadow;
        if (shadow && !shadow_maps_get(&cpu->shadow_maps, shadow, &cpu->bins, &bindings.lights[i].shadow))
            return false;
    }
    struct render_pass pass = {plan, &cpu->bins, &bindings, pixels, (size_t)plan->frame.width};
    return bins_fill(&cpu->bins, plan) &&
           (plan->list.features & FEATURE(TRANSMISSION) ? glass_draw(&pass, &bindings)
                                                        : tiles_draw_all(&pass));
}

static void end_picture(struct backend *backend) {
    struct cpu *cpu = (struct cpu *)backend;
    shadow_maps_trim(&cpu->shadow_maps, KEPT_SHADOW_BYTES);
    if (cpu->bins.placed.capacity + cpu->bins.binned.capacity + cpu->bins.entries.capacity > KEPT_BIN_BYTES)
        bins_destroy(&cpu->bins);
}

static void destroy(struct backend *backend) {
    struct cpu *cpu = (struct cpu *)backend;
    shadow_maps_trim(&cpu->shadow_maps, 0);
    bins_destroy(&cpu->bins);
    free(cpu);
}

struct backend *cpu_create(void) {
    struct cpu *cpu = calloc(1, sizeof *cpu);
    if (cpu)
        cpu->backend = (struct backend){draw, NULL, end_picture, destroy, LIMIT_TEXTURE_SIDE + 3};
    return (struct backend *)cpu;
}

const char *cpu_instructions(void) {
    return kernels()->name;
}
