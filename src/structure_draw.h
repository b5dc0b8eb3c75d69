/* Simulates the rows' means under a structure, given the moderators that were observed. */
#ifndef METAEM_STRUCTURE_DRAW_H
#define METAEM_STRUCTURE_DRAW_H

#include "structure_mode.h"

/* The latents' distribution with the studies' results left out. Threads may share it. NULL if the
 * parameters give it none. */
const structure_mode *structure_prior(const fit_problem *problem, const double *parameters,
                                      allocator take);

/* Draws the latents into `u`, and sets each study's mean and s2 given them. */
void structure_draw(const structure_mode *prior, random_stream *stream, double *u, double *mean,
                    double *s2);

#endif
