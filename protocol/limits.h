/* The limits of the service, each with its reason. Each is checked before the memory or time is spent. One
 * that binds a single folder stands in that folder's limits.h. */
#pragma once

#include <stddef.h>

#define KIB ((size_t)1 << 10)
#define MIB ((size_t)1 << 20)
#define GIB ((size_t)1 << 30)

/* A request body is held in a memfd until it is answered. --max-upload changes this one. */
#define LIMIT_UPLOAD_BYTES (256 * MIB)

/* An archive can be a thousand times smaller than what it holds. */
#define LIMIT_UNPACKED_BYTES (1 * GIB)
#define LIMIT_ARCHIVE_ENTRIES 10000

/* A parsed JSON number takes 64 to 80 bytes, and the readers recurse once for each level. */
#define LIMIT_SCENE_BYTES (16 * MIB)
#define LIMIT_JSON_DEPTH 256
#define LIMIT_JSON_VALUES (LIMIT_SCENE_BYTES / 2)

/* A node's path repeats the names of all its ancestors. This bounds the sum over a scene. */
#define LIMIT_PATH_BYTES (64 * MIB)

/* A shape's triangles are the product of its two segment counts. */
#define LIMIT_SEGMENTS 4096
#define LIMIT_GRID_DIVISIONS 10000

/* Each effect is a pass over the picture, whose cost grows with its radius. */
#define LIMIT_EFFECTS 16
#define LIMIT_EFFECT_RADIUS 256

/* Every OpenGL ES 3 driver has room for this many beside our own. */
#define LIMIT_SHADER_UNIFORMS 64

/* Instancing multiplies: a small file can name a drawing that would never finish. */
#define LIMIT_NODES 100000
#define LIMIT_INSTANCES 1000000
#define LIMIT_TRIANGLES 50000000

/* Every node of a model is posed for each place where the model stands, whether or not it draws. */
#define LIMIT_MODEL_PARTS 1000000

/* The GPU squares coordinates, in floats. */
#define LIMIT_COORDINATE 1e18

/* Every light is unrolled into every shader, and each shadow is a pass over the scene. */
#define LIMIT_LIGHTS 32
#define LIMIT_SHADOW_LIGHTS 8
#define LIMIT_SHADOW_SIDE 4096

/* The pixels of a request are summed over its views, passes and frames. */
#define LIMIT_PICTURE_SIDE 8192
#define LIMIT_REQUEST_PIXELS 256000000

/* However small a picture is, it costs a pass over the scene. */
#define LIMIT_REQUEST_PICTURES 10000

/* An image's header is believed only this far. */
#define LIMIT_TEXTURE_SIDE 16384
#define LIMIT_TEXTURE_BYTES (2 * GIB)

/* Each scan of a progressive JPEG is a pass over the whole image; encoders write about ten. */
#define LIMIT_JPEG_SCANS 256

/* Sparse, shared and compressed arrays let a model be far larger than its file. Posing recurses on its nodes.
 */
#define LIMIT_MODEL_BYTES (2 * GIB)
#define LIMIT_MODEL_DEPTH 1024

/* The defaults of --timeout and --queue. */
#define LIMIT_JOB_SECONDS 30
#define LIMIT_QUEUED_JOBS 256

/* A viewer holds two descriptors. A message is held whole until it is read, and may carry a patch. */
#define LIMIT_VIEWERS 256
#define LIMIT_STREAM_MESSAGE_BYTES (4 * MIB)

/* Only a patch needs to be longer than this. Such a message is parsed away from the other viewers. */
#define LIMIT_STREAM_INPUT_BYTES (16 * KIB)

/* Each pick is a job. A viewer's further ones wait their turn. */
#define LIMIT_PICKS_IN_FLIGHT 4

/* Frames that a viewer has not acknowledged: any more would only grow old in a buffer. */
#define LIMIT_UNACKNOWLEDGED_FRAMES 8

/* An encoder holds about 15 bytes a pixel. H.264 codes blocks of 16, and its level 5.2 ends at 4096x2304. */
#define LIMIT_VIDEO_ENCODERS 16
#define LIMIT_VIDEO_MIN_SIDE 16
#define LIMIT_VIDEO_SIDE 4096
#define LIMIT_VIDEO_PIXELS (3840 * 2160)

/* The copies of assets that a server keeps on its own disk, so as not to fetch them from PostgreSQL again. */
#define LIMIT_ASSET_CACHE_BYTES (4 * GIB)

/* A database that takes longer than this over one statement is treated as away. */
#define LIMIT_STORE_SECONDS 15

/* A reply is held in memory until it is sent. The most pixels that a request may have, as floats, fit. */
#define LIMIT_REPLY_BYTES (2 * GIB)

/* A message between the programs is one datagram, and what a renderer says in JSON is parsed by the server.
 */
#define LIMIT_MESSAGE_BYTES (64 * KIB)
#define LIMIT_INFO_BYTES (16 * MIB)

/* A renderer's heap has room for the most textures and the largest picture at once. Its address space also
 * counts what it maps and never touches. */
#define LIMIT_RENDERER_HEAP_BYTES (6 * GIB)
#define LIMIT_RENDERER_ADDRESS_BYTES (16 * GIB)

/* Between jobs, the renderers together keep this share of the memory (--cache changes it). Each keeps no more
 * than leaves its heap room for a job. */
#define LIMIT_CACHE_SHARE 0.25
#define LIMIT_RENDERER_CACHE_BYTES (2 * GIB)
#define LIMIT_RENDERER_SCENE_CACHE_BYTES (16 * MIB)

/* Past this many, the connection that has been idle longest is closed, or else new requests get 503. */
#define LIMIT_CONNECTIONS 1024

/* A request's line and headers, and the headers of one part of a form. */
#define LIMIT_HEAD_BYTES (32 * KIB)
#define LIMIT_PART_HEAD_BYTES (8 * KIB)

/* A query is read on the event loop, and each parameter is compared with those before it. */
#define LIMIT_QUERY_PARAMETERS 64

/* A slow client holds a connection and memory. It has this long (--read-timeout) for its head, and may fall
 * this far behind the slowest rate while it sends a body or takes a reply. */
#define LIMIT_READ_SECONDS 10
#define LIMIT_SLOWEST_BYTES_A_SECOND (32 * KIB)

/* Longer than a proxy keeps its spare connections, so that it is the one to close them. */
#define LIMIT_IDLE_SECONDS 75

/* Bodies and replies in memory at once, as a multiple of --max-upload and at least this much. Small bodies
 * are taken regardless: LIMIT_CONNECTIONS bounds those. */
#define LIMIT_HELD_UPLOADS 2
#define LIMIT_HELD_BYTES (64 * MIB)
#define LIMIT_SMALL_BODY_BYTES (64 * KIB)

/* Beyond that, this much is kept for bodies of modest size. */
#define LIMIT_HELD_MODEST_BYTES (32 * MIB)
#define LIMIT_MODEST_BODY_BYTES (2 * MIB)

/* Larger JSON is parsed by one thread at a time. */
#define LIMIT_SMALL_JSON_BYTES (512 * KIB)

/* The server's cache of checked scenes. Each holds a descriptor. */
#define LIMIT_PARSED_SCENES 32
#define LIMIT_PARSED_BYTES (64 * MIB)

/* An id travels in URLs and in every link. */
#define LIMIT_SCENE_ID_LENGTH 128

/* A page of a list is built whole in memory. */
#define LIMIT_PAGE_ITEMS 1000

/* A link cannot be withdrawn on its own, so none lasts for ever. */
#define LIMIT_LINK_SECONDS (366 * 24 * 3600)

/* The work that a link may ask for at once, unless its maker says otherwise: the largest still with every
 * look, or some 400 small frames. However small, one of several pictures costs a pass over the scene. */
#define LIMIT_LINK_PIXELS 120e6
#define LIMIT_LEAST_PICTURE_PIXELS (512 * 512)
