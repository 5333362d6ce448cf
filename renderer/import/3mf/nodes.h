/* A 3MF file's build as the model's nodes: a root for each item, with its components and volumes below it. */
#pragma once

#include "renderer/import/3mf/project.h"

/* The node of item number i is node i. */
bool threemf_make_nodes(struct threemf_document *document, const struct project *project);
