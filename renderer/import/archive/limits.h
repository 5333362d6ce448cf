/* The limits on archives, beside those on their entries and unpacked size. */
#pragma once

/* An archive can hold itself. Downloads are nested two or three deep, and a .tar.gz counts twice. */
#define LIMIT_ARCHIVE_DEPTH 6
