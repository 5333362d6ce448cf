/* Limits of the scene language. */
#pragma once

/* Every fragment is tested against each plane. Six make a box. */
#define LIMIT_SECTIONS 8

/* In pixels. A wider line would hide the faces that it bounds. */
#define LIMIT_EDGE_WIDTH 32

/* Noise halves with four times the samples, and light has faded long before the last bounce. */
#define LIMIT_TRACE_SAMPLES 4096
#define LIMIT_TRACE_BOUNCES 64

/* Over all of a request's pixels: 1024 by 1024 at the most samples, which is half an hour for one core. */
#define LIMIT_REQUEST_SAMPLES 4294967296.0
