/* Limits of the scene language. */
#pragma once

/* Every fragment is tested against each plane. Six make a box. */
#define LIMIT_SECTIONS 8

/* In pixels. A wider line would hide the faces that it bounds. */
#define LIMIT_EDGE_WIDTH 32
