/* A row of rays, each with what its path has been through, and what they meet. C and C++ both read this. */
#pragma once

#include "renderer/cpu/kernel/gather.h"
#include "renderer/trace/scene.h"

#define rays_intersect KERNEL(rays_intersect)
#define rays_unblocked KERNEL(rays_unblocked)

#define GROUP_BIT(group) (1U << (group))

/* A path's flags. */
#define PATH_BOUNCES 0xff       /* these bits count its reflections */
#define PATH_DIRECT 0x100       /* still on its way from the eye */
#define PATH_SEES_THROUGH 0x200 /* only glass has bent it, so it ends in the background and not the sky */
#define PATH_SCATTERED 0x400    /* something rough has turned it */
#define PATH_DISPERSED 0x800    /* it stands for one wavelength */
#define PATH_CAUGHT 0x1000      /* it has passed a catcher, and another would show the same shadow twice */

/* In groups of four, as a queue stores them. */
struct rays {
    floats origin[3], reach;
    floats direction[3], density; /* pi times that of choosing it; 0 if no sample of a light could have */
    floats weight[3], travelled;  /* before the origin */
    floats absorption[3], passed; /* what is not solid has been dealt with up to this distance */
    ints sample;                  /* its place in the batch */
    ints sequence;                /* for sampler.hpp */
    ints flags;
    ints object; /* this and the rest are what it has hit */
    floats u, v, distance;
    ints triangle;
};

#define RAY_GROUPS ((int)(sizeof(struct rays) / sizeof(floats[4])))

/* Finds the nearest hit in those groups, and returns the lanes that have one. */
ints rays_intersect(const struct traced_scene *scene, struct rays *rays, ints active, unsigned groups,
                    bool coherent);

/* The active lanes that nothing solid stops. Reads only origin, direction and reach. */
ints rays_unblocked(const struct traced_scene *scene, const struct rays *rays, ints active);
