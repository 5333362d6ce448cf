/* Where one plane meets the meshes that it cuts, in the plane's own two coordinates. */
#pragma once

#include "renderer/scene/section/cap_look.h"
#include "renderer/scene/section/chains.h"
#include "renderer/scene/section/split.h"

/* What a region of the fill belongs to. */
struct cap_owner {
    uint32_t piece; /* the owner that was given to outline_add */
    float tint[3];
};

struct outline {
    const struct section_planes *planes;
    size_t plane;
    double axes[2][3];    /* seen from the side that is cut away, the second is anticlockwise of the first */
    struct chains chains; /* of closed shells */
    struct buffer loose;  /* struct segment: of open ones */
    struct buffer owners; /* struct cap_owner, by the fill's numbers for them */
};

void outline_init(struct outline *outline, const struct section_planes *planes, size_t plane);
void outline_destroy(struct outline *outline);

/* Adds the triangles of a placed mesh. Its loops get the body, rule and owner of `like`. False if memory runs
 * out. */
bool outline_add(struct outline *outline, const struct cut_source *source, const struct split *split,
                 const struct tint_source *tints, const struct placement *placement, const struct loop *like);

/* Fills what is inside the solids and is not cut away by the other planes. Where solids overlap, the one with
 * the smaller loop owns the place. The borders take in the loose segments too. */
enum fill_result outline_fill(struct outline *outline, struct fill *fill);

/* Takes a point into the world, relative to `origin`. */
void outline_locate(const struct outline *outline, double out[3], struct point2 point,
                    const double origin[3]);
