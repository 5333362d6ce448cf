/* How two faces meet at an edge. The angle does not depend on which way they face, since files get that
 * wrong.
 */
#pragma once

#include "protocol/util/buffer.h"
#include "renderer/scene/edges/features.h"

/* A face, seen from one of its edges. */
struct wing {
    float direction[3]; /* the unit vector into the face, at right angles to the edge */
    float height;       /* how far the face reaches that way */
    uint32_t tip;       /* its third corner */
    bool forwards;      /* its corners run from the edge's first end to its second */
    bool solid;         /* its shell faces outward */
};

struct open_edge {
    uint32_t ends[2];
    struct wing wing;
};

struct hinge_rules {
    const struct weld *weld; /* with its points as in struct features */
    float crease;            /* radians */
    float rounding;          /* how far a point may be from where it was meant to be */
    bool stated;             /* only what the file lists is a crease or a boundary */
    bool posable;            /* any edge may yet come to be on a silhouette */
};

/* What has been found. */
struct hinges {
    struct buffer edges; /* struct edge */
    struct buffer flat;  /* pairs of uint32_t: the ends of edges inside a flat face */
    struct buffer open;  /* struct open_edge: those whose other face has not been found */
    size_t pairs;
    double length;    /* of all the pairs */
    double relief[2]; /* their lengths times the sines of their turns: of ridges, and of valleys */
};

/* `flags` is 0 or EDGE_STATED. */
void hinges_add_pair(struct hinges *hinges, const struct hinge_rules *rules, const uint32_t ends[2],
                     const struct wing wings[2], unsigned flags);
void hinges_add_boundary(struct hinges *hinges, const struct hinge_rules *rules, const uint32_t ends[2],
                         const struct wing *wing);

/* A line that is drawn from every side. */
void hinges_add_line(struct hinges *hinges, const uint32_t ends[2], unsigned flags);

/* Adds what `from` holds, and destroys that. */
void hinges_take(struct hinges *hinges, struct hinges *from);

bool hinges_failed(const struct hinges *hinges);
void hinges_destroy(struct hinges *hinges);

/* Finds the faces at every edge. `shell_kinds` is as in struct shells. False if memory runs out. */
bool hinges_find(struct hinges *hinges, const struct hinge_rules *rules, const uint8_t *shell_kinds);

/* Pairs the open edges that run along each other, as they do at a T-junction or a crack, and adds what is
 * left of them as boundaries. False if memory runs out. */
bool hinges_close_seams(struct hinges *hinges, const struct hinge_rules *rules);
