/* One client of a live view: its messages, applied in order. On the stream's thread.
 *
 * Most take effect at once. One that cannot, such as a drag before the first frame has fitted the camera,
 * waits in a backlog with those behind it, where motions are merged. So a frame's `seq` always means that
 * every earlier message shows too. */
#pragma once

#include "server/stream/connection.h"

/* Takes the hand-over's socket, and unless it fails calls `closed` in the end. The viewer frees itself when
 * its client has gone and its patches are stored. */
bool viewer_open(struct hub *hub, struct lws_vhost *vhost, const struct stream_handover *handover);
