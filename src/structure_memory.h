/* A structured fit asks for each count's l thousands of times, at nearby means. Two tables answer
 * most of them: one of l at s2 = 0, from which every s2 is mixed, and one of l at the latest s2. */
#ifndef METAEM_STRUCTURE_MEMORY_H
#define METAEM_STRUCTURE_MEMORY_H

#include "fit_types.h"

typedef struct row_memory row_memory;

typedef struct {
  int capacity, in_use; /* the first rows; any others are evaluated afresh */
  bool many_means;      /* each s2 is met at enough means to repay a table of its own */
  row_memory *rows;
} structure_memory;

structure_memory structure_memory_new(const fit_problem *shape, allocator take);

/* Forgets everything, and from now on remembers only if `wanted`. */
void structure_memory_start(structure_memory *memory, const fit_problem *problem, bool wanted);

/* study_jet() for `row`, which is the problem's row i. */
nct_jet structure_memory_jet(const structure_memory *memory, int i, const study *row, double mu,
                             double s2);

#endif
