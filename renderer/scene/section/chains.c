#include "renderer/scene/section/chains.h"

#include "renderer/util/table.h"

/* More segments than this meet only where a file repeats its triangles, and then any will do. */
enum { MAX_CHOICES = 8 };

/* Ends are numbered 2 * segment, and one more for the far end. */
#define NO_END UINT32_MAX

struct junction {
    struct point2 point;
    uint32_t first_end, unused;
};

struct end {
    struct junction *junction;
    uint32_t next; /* at the same junction */
    bool used;
};

static struct end *link_ends(const struct segment *segments, size_t count, struct arena *arena) {
    struct table junctions = TABLE_OF(arena, struct junction, point);
    struct end *ends = ARENA_NEW(arena, struct end, 2 * count);
    for (uint32_t i = 0; ends && i < 2 * count; i++) {
        struct point2 point = segments[i / 2].ends[i % 2];
        /* Adding zero turns a negative zero into the other, so that equal points have equal bytes. */
        struct junction *junction =
            table_get(&junctions, &(struct point2){point.x + 0.0, point.y + 0.0}, NULL);
        if (!junction)
            return NULL;
        ends[i] = (struct end){.junction = junction, .next = junction->unused ? junction->first_end : NO_END};
        junction->first_end = i;
        junction->unused++;
    }
    return ends;
}

/* The end by which to leave, having come by `arrival`. Best is one that runs the same way and does not turn
 * back, which keeps apart the two loops of a surface that is stored once for each of its sides. */
static uint32_t choose_way(struct end *ends, uint32_t arrival) {
    uint32_t best = NO_END;
    int best_score = -1, choices = 0;
    for (uint32_t *link = &ends[arrival].junction->first_end; *link != NO_END && choices < MAX_CHOICES;) {
        struct end *end = &ends[*link];
        if (end->used) {
            *link = end->next;
            continue;
        }
        int score = 2 * (ends[*link ^ 1].junction != ends[arrival ^ 1].junction) + (*link % 2 != arrival % 2);
        if (score > best_score) {
            best = *link;
            best_score = score;
        }
        choices++;
        link = &end->next;
    }
    return best;
}

static void walk(struct chains *chains, const struct segment *segments, struct end *ends, uint32_t start,
                 const struct loop *like) {
    struct chain chain = {.loop = *like};
    chain.loop.first = (uint32_t)(chains->points.size / sizeof(struct point2));
    chain.loop.count = 1;
    buffer_append(&chains->points, &ends[start].junction->point, sizeof(struct point2));
    for (uint32_t way = start; way != NO_END; way = choose_way(ends, way ^ 1)) {
        struct junction *from = ends[way].junction, *to = ends[way ^ 1].junction;
        ends[way].used = ends[way ^ 1].used = true;
        from->unused--;
        to->unused--;
        double length = point2_distance(from->point, to->point);
        chain.length += length;
        for (int i = 0; i < 3; i++)
            chain.tint[i] += length * segments[way / 2].tint[i];
        chain.agreement += way % 2 ? -length : length;
        chain.closed = to == ends[start].junction;
        if (chain.closed)
            break;
        buffer_append(&chains->points, &to->point, sizeof to->point);
        chain.loop.count++;
    }
    buffer_append(&chains->list, &chain, sizeof chain);
}

bool chains_add(struct chains *chains, const struct segment *segments, size_t count,
                const struct loop *like) {
    struct arena arena = {0};
    struct end *ends = link_ends(segments, count, &arena);
    /* An open chain must be walked from one of its ends. What then remains are closed ones. */
    for (uint32_t i = 0; ends && i < 2 * count; i++)
        if (!ends[i].used && ends[i].junction->unused % 2)
            walk(chains, segments, ends, i, like);
    for (uint32_t i = 0; ends && i < 2 * count; i += 2)
        if (!ends[i].used)
            walk(chains, segments, ends, i, like);
    arena_destroy(&arena);
    return ends && !chains->points.failed && !chains->list.failed;
}

void chains_destroy(struct chains *chains) {
    buffer_destroy(&chains->points);
    buffer_destroy(&chains->list);
}
