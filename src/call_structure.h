/* Reads the structure that R/engine-structure.R builds. */
#ifndef METAEM_CALL_STRUCTURE_H
#define METAEM_CALL_STRUCTURE_H

#include "call_problem.h"
#include "structure.h"

/* input_problem(), for the entry points that allow for a structure if there is one. */
fit_problem input_structured_problem(SEXP list);

/* A vector of indices from 1 to `most`, or from 0 if that is allowed, each less 1. */
const int *input_indices(SEXP list, const char *name, R_xlen_t length, int least, int most);

/* The list's `blocks`, of latents up to `latents`. */
const latent_block *input_blocks(SEXP list, int latents, int *count);

#endif
