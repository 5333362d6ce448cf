/* Embree 3 and 4, which differ in how a query is given its options. */
#pragma once

#include <stdbool.h>

#if __has_include(<embree4/rtcore.h>)
#include <embree4/rtcore.h>

#define SCENE_TAKES_QUERY_FILTERS RTC_SCENE_FLAG_FILTER_FUNCTION_IN_ARGUMENTS

/* A filter is handed the address of this struct as its context. */
struct query {
    struct RTCRayQueryContext context;
    struct RTCIntersectArguments arguments;
};

/* `filter` may be NULL. */
static inline void query_init(struct query *query, bool coherent, RTCFilterFunctionN filter) {
    rtcInitRayQueryContext(&query->context);
    rtcInitIntersectArguments(&query->arguments);
    query->arguments.context = &query->context;
    query->arguments.filter = filter;
    query->arguments.flags = (coherent ? RTC_RAY_QUERY_FLAG_COHERENT : RTC_RAY_QUERY_FLAG_NONE) |
                             (filter ? RTC_RAY_QUERY_FLAG_INVOKE_ARGUMENT_FILTER : RTC_RAY_QUERY_FLAG_NONE);
}

/* The last arguments of rtcIntersect and rtcOccluded. */
#define TO_INTERSECT(query, packet) (packet), &(query)->arguments
#define TO_OCCLUDE(query, packet) (packet), NULL

#else
#include <embree3/rtcore.h>

#define SCENE_TAKES_QUERY_FILTERS RTC_SCENE_FLAG_CONTEXT_FILTER_FUNCTION

struct query {
    struct RTCIntersectContext context;
};

static inline void query_init(struct query *query, bool coherent, RTCFilterFunctionN filter) {
    rtcInitIntersectContext(&query->context);
    query->context.filter = filter;
    if (coherent)
        query->context.flags = RTC_INTERSECT_CONTEXT_FLAG_COHERENT;
}

#define TO_INTERSECT(query, packet) &(query)->context, (packet)
#define TO_OCCLUDE(query, packet) &(query)->context, (packet)

#endif
