/* What the server asks of a renderer, and what comes back.
 *
 * A job names its inputs by digest and carries none. A renderer that lacks one asks for that blob and is
 * handed it as a sealed memfd, so a warm renderer is sent nothing twice and any renderer can take any job. */
#pragma once

#include <cjson/cJSON.h>

#include "protocol/module.h"
#include "protocol/scene.h"

enum job_kind {
    JOB_PICTURE,  /* the scene's output: a still, an animation or a ZIP */
    JOB_FRAME,    /* one frame of a live view */
    JOB_PICK,     /* `info` is {node, point, normal, distance, part, instance} */
    JOB_QUERY,    /* `info` answers a viewer's `query` */
    JOB_CHECK,    /* loads all that the scene names and draws nothing */
    JOB_DESCRIBE, /* `info` describes the asset `files`, and lists under `files` the entries that it uses */
    JOB_UNPACK,   /* the body is the ZIP archive `files` as a pack */
    JOB_DRAKE,    /* a picture by the rules of Drake's protocol */
};

enum codec { CODEC_PNG, CODEC_JPEG, CODEC_H264 };

struct job_frame {
    uint64_t viewer;   /* names the video encoder */
    uint64_t sequence; /* counts this viewer's H.264 frames; after a gap the encoder makes a key frame */
    enum codec codec;
    int width, height; /* as drawn and encoded; the options hold the view's own size, which sets the camera */
    int quality;       /* 1 to 100, for either lossy codec */
    bool antialias;    /* false overrides the scene */
    float background[3]; /* linear; shown where the scene is transparent */
    bool transparent;    /* a PNG keeps its alpha, and `background` is not used */
    int samples;         /* 0 rasterises; otherwise it is path-traced, with this many for each pixel */
};

struct job_drake {
    enum pass pass;
    double min_depth, max_depth;
};

/* Borrows its JSON. */
struct job {
    enum job_kind kind;
    struct digest scene;  /* the blob of the scene's JSON; zero for DESCRIBE and UNPACK */
    struct digest files;  /* the blob of the request's files, a pack or one bare file; zero if none */
    const cJSON *options; /* picture options, or NULL */
    const cJSON *camera;  /* replaces the scene's camera, or NULL */
    const cJSON *query;   /* QUERY: a stream message that has been checked; else NULL */
    struct job_frame frame;
    struct job_drake drake;
    double pick[2]; /* from 0 to 1, from the top left */
};

/* A camera with nothing left to fit. */
struct pose {
    double position[3], target[3], up[3];
    enum projection projection;
    double fov;    /* perspective */
    double height; /* orthographic */
};

enum media {
    MEDIA_NONE,
    MEDIA_PNG,
    MEDIA_JPEG,
    MEDIA_WEBP,
    MEDIA_NPY,
    MEDIA_ZIP,
    MEDIA_H264,
    MEDIA_PACK,
    MEDIA_TIFF,
    MEDIA_MP4,
    MEDIA_JSON, /* how `info` travels; the pool turns it back */
};

/* The body, if there is one, travels beside this as a sealed memfd. */
struct job_result {
    struct problem problem; /* its status is 0 on success */
    struct warnings warnings;
    enum media media;
    double load_ms, draw_ms, encode_ms;
    unsigned cache_hits, cache_misses;
    unsigned models_parsed;
    cJSON *info;  /* owned; or NULL */
    bool partial; /* the deadline cut it short, so the same job may give other bytes */

    /* For the pool. With either of the first two it drops the result, and runs the job elsewhere. */
    unsigned missing_modules;
    bool device_lost;   /* this renderer can draw no more, and is to be replaced */
    size_t cache_added; /* bytes */

    /* Frames only. */
    bool key, animated;
    struct pose pose;
    double view_projection[16];
    double scene_radius;
    double animation_end; /* if `animated`: as in struct world */
};

/* The Content-Type, and the usual ending of a file's name. */
const char *media_type(enum media media);
const char *media_ending(enum media media);

/* What a renderer tells of itself once it can draw. */
struct renderer_info {
    struct digest build; /* changes with the program */
    int device;          /* as --device takes it; -1 for "cpu" */
    bool software;
    char renderer[160], version[160]; /* GL_RENDERER and GL_VERSION */
    bool rlimits, seccomp;
    int landlock; /* the version of the kernel's interface that is in force; 0 for none */
};
