/* Issues a plan's draws to the current target. */
#pragma once

#include "renderer/gl/pass.h"

/* Which of them: those whose surfaces have all of `with` and none of `without`. */
struct selection {
    uint64_t with, without;
    bool behind_glass;
};

bool submit_draws(const struct render_pass *pass, enum program_kind kind, struct selection selection);
