/* Remembers a count's log-likelihood as a function of one argument. That is analytic within about
 * pi of the real line, so the polynomial through its jets at both ends of a cell matches it to
 * about (spacing / 2 pi)^10 times the information. The cells lie on a fixed lattice and are filled
 * when first wanted, so no answer depends on what was asked before. */
#ifndef METAEM_COUNT_TABLE_H
#define METAEM_COUNT_TABLE_H

#include "nct_density.h"

/* A cell or knot takes the slot of its index modulo TABLE_SLOTS, a power of two. */
enum { TABLE_SLOTS = 32, TABLE_TERMS = 10 };

typedef nct_jet (*table_function)(const void *context, double x);

typedef struct {
  double per_unit; /* cells; 0 if the function is always called */
  int cell_index[TABLE_SLOTS], knot_index[TABLE_SLOTS];
  double cells[TABLE_SLOTS][TABLE_TERMS]; /* the first is NaN where a polynomial will not do */
  nct_jet knots[TABLE_SLOTS];
} count_table;

/* Forgets the function. Cells are `spacing` wide, or less for a count of small variance `v`. */
void count_table_clear(count_table *table, double spacing, double v);

/* f(context, x), which must be the same function since the table was cleared. */
nct_jet count_table_at(count_table *table, table_function f, const void *context, double x);

#endif
