/* Closes open chains. In each round, two loose ends that are each other's nearest are joined. */
#include "renderer/scene/section/chains.h"

#include <stdlib.h>

#include "protocol/util/arena.h"

/* These bound the work on a heap of unrelated triangles. Real cracks close in the first round or two. */
enum { MAX_ROUNDS = 16, MAX_NEIGHBOURS = 128 };

/* A loop whose bridges are longer than this share of the rest is a fin on the solid, not its outline. */
#define MAX_BRIDGED_SHARE 0.75

#define NO_END UINT32_MAX

struct loose_end {
    struct point2 point;
    uint32_t body;
    uint32_t number; /* 2 * chain, and one more for its last point */
    bool arrives;    /* most of the chain's segments run towards it */
    uint32_t nearest;
};

static int compare_ends(const void *first, const void *second) {
    const struct loose_end *a = first, *b = second;
    if (a->body != b->body)
        return a->body > b->body ? 1 : -1;
    if (a->point.x != b->point.x)
        return a->point.x > b->point.x ? 1 : -1;
    return (a->number > b->number) - (a->number < b->number);
}

static size_t list_ends(struct loose_end *ends, const struct chains *chains, size_t chain_count) {
    const struct point2 *points = (const struct point2 *)chains->points.data;
    size_t count = 0;
    for (uint32_t i = 0; i < chain_count; i++) {
        const struct chain *chain = (const struct chain *)chains->list.data + i;
        for (uint32_t last = 0; !chain->closed && last < 2; last++)
            ends[count++] =
                (struct loose_end){points[chain->loop.first + last * (chain->loop.count - 1)],
                                   chain->loop.body, 2 * i + last, last == (chain->agreement > 0), NO_END};
    }
    qsort(ends, count, sizeof *ends, compare_ends);
    return count;
}

/* A bridge against the run of the segments counts as longer. */
static double cost_of(const struct loose_end *a, const struct loose_end *b) {
    double distance = point2_distance(a->point, b->point);
    return a->arrives == b->arrives ? nextafter(2 * distance, INFINITY) : distance;
}

static uint32_t find_nearest(const struct loose_end *ends, size_t count, size_t from) {
    uint32_t nearest = NO_END;
    double best = INFINITY;
    for (size_t step = 1, open = 3; open && step <= MAX_NEIGHBOURS; step++) {
        for (size_t side = 0; side < 2; side++) {
            size_t at = side ? from + step : from - step;
            if (at >= count || ends[at].body != ends[from].body ||
                fabs(ends[at].point.x - ends[from].point.x) > best) {
                open &= ~((size_t)1 << side);
                continue;
            }
            double cost = cost_of(&ends[from], &ends[at]);
            if (cost < best || (cost == best && at < nearest)) {
                best = cost;
                nearest = (uint32_t)at;
            }
        }
    }
    return nearest;
}

static void match_ends(uint32_t *partners, struct loose_end *ends, size_t count) {
    for (int round = 0; round < MAX_ROUNDS && count; round++) {
        for (size_t i = 0; i < count; i++)
            ends[i].nearest = find_nearest(ends, count, i);
        for (size_t i = 0; i < count; i++)
            if (ends[i].nearest != NO_END && ends[ends[i].nearest].nearest == i)
                partners[ends[i].number] = ends[ends[i].nearest].number;
        size_t left = 0;
        for (size_t i = 0; i < count; i++)
            if (partners[ends[i].number] == NO_END)
                ends[left++] = ends[i];
        count = left;
    }
}

static struct point2 point_at(const struct chains *chains, size_t index) {
    return ((const struct point2 *)chains->points.data)[index];
}

/* A loop of several materials has the owner, and so the tint, of its longest chain. */
static void take_after(struct chain *whole, const struct chain *longest) {
    whole->loop.body = longest->loop.body;
    whole->loop.even_odd = longest->loop.even_odd;
    whole->loop.owner = longest->loop.owner;
    for (int i = 0; i < 3; i++)
        whole->tint[i] = longest->tint[i] * whole->length / longest->length;
}

/* Copies the points of the chains that follow from one end, and uses up their partners. */
static bool follow(struct chains *chains, uint32_t *partners, uint32_t start) {
    struct chain whole = {.loop.first = (uint32_t)(chains->points.size / sizeof(struct point2))};
    struct chain longest = {.length = -1};
    double bridged = 0;
    for (uint32_t entry = start; entry != NO_END && !whole.closed;) {
        const struct chain *chain = (const struct chain *)chains->list.data + entry / 2;
        for (uint32_t i = 0; i < chain->loop.count; i++) {
            struct point2 point =
                point_at(chains, chain->loop.first + (entry % 2 ? chain->loop.count - 1 - i : i));
            if (i == 0 && whole.loop.count)
                bridged += point2_distance(point, point_at(chains, whole.loop.first + whole.loop.count - 1));
            if (!buffer_append(&chains->points, &point, sizeof point))
                return false;
            whole.loop.count++;
        }
        whole.length += chain->length;

        whole.agreement += entry % 2 ? -chain->agreement : chain->agreement;

        if (chain->length > longest.length)
            longest = *chain;
        uint32_t next = partners[entry ^ 1];
        partners[entry] = partners[entry ^ 1] = NO_END;
        whole.closed = next == start;
        entry = next != NO_END && partners[next] != NO_END ? next : NO_END;
    }
    bridged += point2_distance(point_at(chains, whole.loop.first),
                               point_at(chains, whole.loop.first + whole.loop.count - 1));
    whole.closed &= bridged <= MAX_BRIDGED_SHARE * whole.length;
    take_after(&whole, &longest);
    return !whole.closed || buffer_append(&chains->list, &whole, sizeof whole);
}

bool chains_bridge(struct chains *chains) {
    size_t chain_count = chains->list.size / sizeof(struct chain);
    struct arena arena = {0};
    struct loose_end *ends = ARENA_NEW(&arena, struct loose_end, 2 * chain_count);
    uint32_t *partners = ARENA_NEW(&arena, uint32_t, 2 * chain_count);
    bool done = ends && partners;
    if (done) {
        for (size_t i = 0; i < 2 * chain_count; i++)
            partners[i] = NO_END;
        match_ends(partners, ends, list_ends(ends, chains, chain_count));
    }
    for (uint32_t i = 0; done && i < 2 * chain_count; i += 2)
        done = partners[i] == NO_END || follow(chains, partners, i);
    arena_destroy(&arena);
    return done;
}
