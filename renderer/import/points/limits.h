/* The limits of the readers of point clouds, beside that on a model's points. */
#pragma once

/* Every field of a PCD file is placed before a point is read. Descriptors have few fields, with large counts.
 */
#define LIMIT_PCD_FIELDS 128

/* A table's columns past this are not looked at, and it must start within so many lines. */
#define LIMIT_TABLE_COLUMNS 32
#define LIMIT_TABLE_PREAMBLE_LINES 1000
