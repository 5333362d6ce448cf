#pragma once

/* How many cores this process may really use, given its affinity and its control group's quota. At least 1.
 * The first call reads a file, so a process that will be confined makes it before. */
int cores_available(void);
