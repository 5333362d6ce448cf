#include "renderer/trace/kernel/rays.h"

#include "renderer/trace/embree.h"

#define PACKET(name) PACKET_OF_WIDTH(name, LANES)
#define PACKET_OF_WIDTH(name, width) PACKET_PASTED(name, width)
#define PACKET_PASTED(name, width) name##width

/* A decal that lies on something solid must win, and so each later group is searched this much further. */
#define DECAL_MARGIN 1.00001f

/* Embree takes no coordinate beyond about 1.8e18. */
#define FARTHEST 1e18f

/* Embree's packet, with rows for its arrays. */
struct packet {
    floats origin[3], near, direction[3], time, far;
    ints mask, id, flags;
    floats normal[3], u, v;
    ints triangle, geometry, instance;
#ifdef RTC_GEOMETRY_INSTANCE_ARRAY
    ints instance_in_array;
#endif
};
_Static_assert(sizeof(struct packet) == sizeof(struct PACKET(RTCRayHit)), "it must be laid out as Embree's");

struct culling {
    struct query query;
    const struct traced_object *objects;
};

/* Lane i of a member, in a packet that has N of each member of that struct. */
#define FIELD(type, packet, of, member)                                                                      \
    ((const type *)(packet) + offsetof(struct of, member) / 4 * call->N + i)

/* The eye sees through the hidden side of a surface, as it does in a rasterised picture. */
static void cull(const struct RTCFilterFunctionNArguments *call) {
    const struct traced_object *objects = ((const struct culling *)call->context)->objects;
    for (unsigned i = 0; i < call->N; i++) {
        if (!call->valid[i] || !*FIELD(unsigned, call->ray, RTCRay, id))
            continue;
        const float *normal = FIELD(float, call->hit, RTCHit, Ng_x),
                    *way = FIELD(float, call->ray, RTCRay, dir_x);
        float along = 0;
        for (size_t axis = 0; axis < 3; axis++)
            along += normal[axis * call->N] * way[axis * call->N];
        unsigned object = *FIELD(unsigned, call->hit, RTCHit, instID);
        if (object == RTC_INVALID_GEOMETRY_ID)
            object = *FIELD(unsigned, call->hit, RTCHit, geomID);
        if (along * objects[object].hidden_side > 0)
            call->valid[i] = 0;
    }
}

/* Returns the active lanes that Embree can take. */
INLINE ints fill_packet(struct packet *packet, const struct rays *rays, ints active) {
    UNROLLED for (int i = 0; i < 3; i++) {
        active &= (floats_abs(rays->origin[i]) < FARTHEST) & (floats_abs(rays->direction[i]) < 2);
        packet->origin[i] = rays->origin[i];
        packet->direction[i] = rays->direction[i];
    }
    packet->near = packet->time = splat(0);
    packet->far = rays->reach;
    packet->mask = splat_int(-1);
    packet->id = packet->flags = splat_int(0);
    return active & (rays->reach > 0);
}

static ints intersect_group(RTCScene group, struct culling *culling, struct packet *packet, ints active,
                            struct rays *rays) {
    packet->geometry = packet->instance = splat_int(-1);
    PACKET(rtcIntersect)
    ((const int *)&active, group, TO_INTERSECT(&culling->query, (struct PACKET(RTCRayHit) *)packet));
    ints hit = active & (packet->geometry != -1);
    ints object = choose_ints(packet->instance == -1, packet->geometry, packet->instance);
    rays->object = choose_ints(hit, object, rays->object);
    rays->triangle = choose_ints(hit, packet->triangle, rays->triangle);
    rays->u = choose(hit, packet->u, rays->u);
    rays->v = choose(hit, packet->v, rays->v);
    rays->distance = choose(hit, packet->far, rays->distance);
    return hit;
}

ints rays_intersect(const struct traced_scene *scene, struct rays *rays, ints active, unsigned groups,
                    bool coherent) {
    struct packet packet;
    struct culling culling = {.objects = scene->objects};

    active = fill_packet(&packet, rays, active);
    packet.id = rays->flags & PATH_SEES_THROUGH;
    bool culls = scene->hides_sides && any_lane(active & (packet.id != 0));
    query_init(&culling.query, coherent, culls ? cull : NULL);

    ints found = splat_int(0),
         catchable = (rays->flags & (PATH_SEES_THROUGH | PATH_CAUGHT)) == PATH_SEES_THROUGH;
    for (int group = 0; group < GROUP_COUNT; group++) {
        ints wanted = group == GROUP_CATCHERS ? active & catchable : active;
        if (!scene->groups[group] || !(groups & GROUP_BIT(group)) || !any_lane(wanted))
            continue;
        packet.near = group == GROUP_SOLID ? splat(0) : rays->passed;
        packet.far = choose(found, rays->distance * DECAL_MARGIN, rays->reach);
        found |= intersect_group(scene->groups[group], &culling, &packet,
                                 wanted & (packet.near <= packet.far), rays);
    }
    return found;
}

ints rays_unblocked(const struct traced_scene *scene, const struct rays *rays, ints active) {
    if (!scene->groups[GROUP_SOLID])
        return active;
    struct packet packet;
    struct query query;
    query_init(&query, false, NULL);
    active = fill_packet(&packet, rays, active);
    PACKET(rtcOccluded)
    ((const int *)&active, scene->groups[GROUP_SOLID], TO_OCCLUDE(&query, (struct PACKET(RTCRay) *)&packet));
    return active & (packet.far >= 0);
}
