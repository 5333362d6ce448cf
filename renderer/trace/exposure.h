/* Fills a film with samples, in rounds. After each, the pixels that are clean enough get no more. Every
 * choice depends on the samples alone, so the threads change nothing. */
#pragma once

#include "renderer/plan/frame.h"
#include "renderer/trace/film.h"
#include "renderer/trace/module.h"
#include "renderer/trace/scene.h"

/* A film, or one more plane for it, in memory that lasts as long as the picture. */
bool film_init(struct film *film, const struct frame *frame);
float *film_new_plane(const struct film *film, const struct frame *frame);

bool film_expose(const struct film *film, const struct traced_scene *scene, const struct frame *frame,
                 struct tracer *tracer);
