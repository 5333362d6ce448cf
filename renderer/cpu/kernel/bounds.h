/* The bounds of clusters: finding them, and culling by them. renderer/cpu/kernels.h describes the functions.
 */
#pragma once

#include "renderer/cpu/bins.h"
#include "renderer/cpu/kernel/lanes.h"

#define bound_cluster KERNEL(bound_cluster)
#define cull_clusters KERNEL(cull_clusters)

void bound_cluster(const struct mesh *mesh, const struct clusters *clusters, uint32_t number);
size_t cull_clusters(const struct culling *culling, struct binned *out);
