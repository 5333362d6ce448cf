/* A viewer's animation clock. */
#include <criterion/criterion.h>

#include "server/stream/playback.h"

Test(playback, stops_at_the_end_and_plays_again_from_the_start) {
    struct playback playback = {.playing = true, .end = 2, .since = 10};
    cr_assert_eq(playback_seconds(&playback, 11), 1);
    playback_set_end(&playback, 2, 15);
    cr_assert(!playback_runs(&playback) && playback_seconds(&playback, 16) == 2);
    playback_set_playing(&playback, true, 20);
    cr_assert_eq(playback_seconds(&playback, 21), 1);
}

Test(playback, a_still_scene_keeps_its_time) {
    struct playback playback = {.playing = true, .end = PLAYBACK_STILL, .seconds = 3};
    playback_set_playing(&playback, true, 10);
    cr_assert(!playback_runs(&playback) && playback_seconds(&playback, 20) == 3);
}
