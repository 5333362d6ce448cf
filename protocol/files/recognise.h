/* The tests that formats.def names, for formats that a fixed signature does not tell. */
#pragma once

#include "protocol/util/buffer.h"

/* The size of a binary STL file that starts with these bytes; 0 if it would have no facets. */
uint64_t binary_stl_size(struct span start);

bool is_whole_binary_stl(struct span bytes);
bool resembles_binary_stl(struct span bytes);
bool is_text_stl(const char *text);
bool is_text_fbx(const char *text);
bool has_obj_line(const char *text);
bool is_bmp(struct span bytes);
bool resembles_tga(struct span bytes);
bool is_tar(struct span bytes);
bool is_old_fbx(struct span bytes);
bool is_laz(struct span bytes);
bool is_packed_splat_ply(struct span bytes);
bool resembles_splat(struct span bytes);
bool is_iges(const char *text);
bool is_3ds(struct span bytes);
bool is_vox(struct span bytes);
bool is_off(const char *text);
bool is_pcd(struct span bytes);
bool is_text_pcd(const char *text);
bool resembles_point_table(const char *text);
