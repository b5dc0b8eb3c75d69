/* A screen for rows that lie far from all the others, on the normal approximation. */
#ifndef METAEM_OUTLIERS_H
#define METAEM_OUTLIERS_H

#include "fit_types.h"

enum { OUTLIERS_MOST = 12 };

/* The most extreme row is removed, then the most extreme of the rest, and so on, as in Rosner's
 * (1983) test: rows that mask each other stand out once the last of them has gone. */
typedef struct {
  int steps;
  int row[OUTLIERS_MOST];
  double t[OUTLIERS_MOST], df[OUTLIERS_MOST]; /* of that row, against those left after it */
  double tau2_left[OUTLIERS_MOST];            /* the share of tau2 that is left after it */
} outlier_path;

/* No steps, if a quick look finds no row far from the median. Uses the rows with values and the
 * complete columns, and takes the rows to be independent. */
outlier_path outliers_peel(const fit_problem *problem, allocator take);

/* Fills in the rows whose effect is vast, both in itself and beside most others, and counts them.
 */
int outliers_vast(const fit_problem *problem, allocator take, int rows[OUTLIERS_MOST]);

#endif
