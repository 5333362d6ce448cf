/* Divides members by their centres, along the planes of a binary grid that is fixed in the world. So a part
 * that moves changes only the groups that it leaves and joins, and the others' meshes stay in the cache. */
#pragma once

#include "renderer/scene/proxy/proxy.h"

/* Puts those on one side of the coarsest plane between them first, and returns how many they are: at least
 * one, and not all. There must be two or more. */
size_t partition_split(struct proxy_member *members, size_t count);

/* Splits again and again, which puts neighbours together. */
void partition_sort(struct proxy_member *members, size_t count);
